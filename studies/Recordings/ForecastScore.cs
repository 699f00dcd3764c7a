namespace PassML.Studies;

/// <summary>One predictor's normalised mean squared error (NMSE) at one horizon, against the rows themselves.</summary>
internal sealed class ForecastScore
{
    private const double DbPerNeper = 10 / 2.302585092994046;

    /// <summary>Keeps a perfect forecast's figure finite.</summary>
    private const double LeastNmse = 1e-30;

    private readonly RunningMean _errors = new(isSeries: true);
    private readonly RunningMean _excess = new(isSeries: true); // over the first predictor's
    private double _power;

    public double Db => 10 * Math.Log10(Math.Max(LeastNmse, _errors.Mean * _errors.Count / _power));

    /// <summary>Half the width of the 95 % interval, in dB.</summary>
    public double Interval95 => InDb(_errors.Interval95);

    /// <summary>Half the width of the interval of the paired difference from the first predictor, in dB.</summary>
    public double PairedInterval95 => InDb(_excess.Interval95);

    public bool IsTooShort => _errors.IsTooShort;

    public long Rows => _errors.Count;

    public void Add(double error, double errorOfFirst, double power)
    {
        _errors.Add(error);
        _excess.Add(error - errorOfFirst);
        _power += power;
    }

    private double InDb(double error) => _errors.Mean > 0 ? DbPerNeper * error / _errors.Mean : 0;
}
