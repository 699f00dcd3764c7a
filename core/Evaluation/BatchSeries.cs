namespace PassML.Core;

/// <summary>
/// A series as the means of at most 128 equal batches, from which the error of its mean is estimated when neighbouring
/// values are alike. It is the equal-weighted cosine estimator (Lazarus, Lewis, Stock and Watson, 2018): the mean power
/// of the series' slowest cosines, with Student's t for as many degrees of freedom as there are cosines.
/// </summary>
internal sealed class BatchSeries
{
    private const int MostBatches = 128;
    private const int FewestCosines = 3;
    private const int MostCosines = 24;

    /// <summary>
    /// A cosine counts if half its period is this many correlation times, where the spectrum is still flat.
    /// </summary>
    private const double TimesPerCosine = 4;

    private readonly List<double> _sums = [];
    private long _batchSize = 1;
    private long _inOpenBatch;
    private double _openSum;

    public bool IsTooShort => _sums.Count < FewestCosines || UsableCosines(Deviations()) < FewestCosines;

    /// <summary>Of the batches that are full. Series of one length are cut alike.</summary>
    public IEnumerable<double> Means => _sums.Select(sum => sum / _batchSize);

    public void Add(double value)
    {
        _openSum += value;
        if (++_inOpenBatch < _batchSize)
        {
            return;
        }

        _sums.Add(_openSum);
        (_openSum, _inOpenBatch) = (0, 0);
        if (_sums.Count == MostBatches)
        {
            double[] merged = [.. _sums.Chunk(2).Select(pair => pair.Sum())];
            _sums.Clear();
            _sums.AddRange(merged);
            _batchSize *= 2;
        }
    }

    /// <summary>
    /// Whether neighbours are plainly alike. Independent values pass for that about once in a thousand times.
    /// </summary>
    /// <param name="variance">Of single values.</param>
    public bool AreAlike(double variance)
    {
        const double Deviates = 3.5;
        double[] means = Deviations();
        double excessSpread = _batchSize * Covariance(means, lag: 0) / variance - 1;
        return Correlation(means, lag: 1) > Deviates / Math.Sqrt(means.Length)
            || excessSpread > (Deviates + 1) * Math.Sqrt(2.0 / means.Length);
    }

    /// <summary>The number of values times the variance of their mean, for two values or more.</summary>
    public (double Variance, long DegreesOfFreedom) LongRunVariance()
    {
        double[] means = Deviations();
        int count = means.Length;
        int cosines = Math.Min(Math.Clamp(UsableCosines(means), FewestCosines, MostCosines), count - 1);
        double Power(int j)
        {
            double sum = means.Select((mean, i) => mean * double.CosPi(j * (i + 0.5) / count)).Sum();
            return 2 * sum * sum / count;
        }

        return (_batchSize * Enumerable.Range(1, cosines).Average(Power), cosines);
    }

    private static int UsableCosines(double[] means)
    {
        double correlationTime =
            1
            + 2
                * Enumerable
                    .Range(1, means.Length - 1)
                    .Select(lag => Correlation(means, lag))
                    .TakeWhile(correlation => correlation > 0)
                    .Sum();
        return (int)(means.Length / (TimesPerCosine * correlationTime));
    }

    private static double Covariance(double[] means, int lag) =>
        means.Skip(lag).Zip(means, (later, earlier) => later * earlier).Sum() / means.Length;

    private static double Correlation(double[] means, int lag) => Covariance(means, lag) / Covariance(means, 0);

    /// <summary>Each batch's mean, less the mean of all.</summary>
    private double[] Deviations()
    {
        double usual = _sums.Average();
        return [.. _sums.Select(sum => (sum - usual) / _batchSize)];
    }
}
