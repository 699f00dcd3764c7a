namespace PassML.Studies;

/// <summary>
/// One predictor's NMSE at one horizon, and its difference from the first predictor's. Each is a ratio of two sums over
/// the rows, so its interval is that of the ratio. Rows are kept as the sums of equal batches, in bounded memory.
/// </summary>
internal sealed class ForecastScore
{
    private const int MostBatches = 256;

    /// <summary>d(10·log10 x) = this × dx/x.</summary>
    private static readonly double DbPerShare = 10 / Math.Log(10);

    /// <summary>An exact forecast has no decibels, and JSON no infinity.</summary>
    private const double LeastShare = 1e-30;

    private List<Sums> _batches = [];
    private long _rowsPerBatch = 1;

    public long Rows { get; private set; }

    public double Db =>
        10 * Math.Log10(Math.Max(LeastShare, _batches.Sum(batch => batch.Error) / _batches.Sum(batch => batch.Power)));

    public double Interval95 => DbPerShare * Deviations(batch => batch.Power).Interval95;

    public double PairedInterval95 => DbPerShare * Deviations(batch => batch.FirstError).Interval95;

    public bool IsTooShort => Deviations(batch => batch.Power).IsTooShort;

    /// <param name="error">A row's squared error.</param>
    /// <param name="firstError">The first predictor's, on the same row.</param>
    /// <param name="power">The row's.</param>
    public void Add(double error, double firstError, double power)
    {
        if (Rows == MostBatches * _rowsPerBatch)
        {
            _batches = [.. _batches.Chunk(2).Select(pair => pair[0] + pair[1])];
            _rowsPerBatch *= 2;
        }

        if (Rows++ % _rowsPerBatch == 0)
        {
            _batches.Add(default);
        }

        _batches[^1] += new Sums(error, firstError, power);
    }

    /// <summary>
    /// To first order, a ratio's relative error is the mean of numerator/its mean − denominator/its mean.
    /// </summary>
    private RunningMean Deviations(Func<Sums, double> denominator)
    {
        double meanError = Math.Max(double.Epsilon, _batches.Average(batch => batch.Error));
        double meanDenominator = Math.Max(double.Epsilon, _batches.Average(denominator));
        return RunningMean.Of(
            _batches.Select(batch => batch.Error / meanError - denominator(batch) / meanDenominator),
            isSeries: true
        );
    }

    private readonly record struct Sums(double Error, double FirstError, double Power)
    {
        public static Sums operator +(Sums a, Sums b) =>
            new(a.Error + b.Error, a.FirstError + b.FirstError, a.Power + b.Power);
    }
}
