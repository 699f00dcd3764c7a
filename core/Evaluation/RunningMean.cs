using System.Globalization;
using MathNet.Numerics.Distributions;

namespace PassML.Core;

/// <summary>A mean and its uncertainty, by Welford's update.</summary>
internal struct RunningMean
{
    private double _squares;

    public long Count { get; private set; }

    public double Mean { get; private set; }

    public readonly double StandardError => Count > 1 ? Math.Sqrt(_squares / (Count - 1) / Count) : 0;

    /// <summary>Half the width of the 95 % interval of the mean.</summary>
    public readonly double Interval95 => HalfWidth95(StandardError, Count);

    /// <summary>"+1.25 ± 0.03", for a mean of differences.</summary>
    public readonly string Signed => SignedText(Mean, Count > 1 ? Interval95 : null);

    public static string SignedText(double mean, double? interval)
    {
        string sign = mean <= -0.005 ? "−" : "+";
        string size = Math.Abs(mean).ToString("F2", CultureInfo.InvariantCulture);
        return interval is null ? sign + size : FormattableString.Invariant($"{sign}{size} ± {interval:F2}");
    }

    /// <summary>"33.79 ± 0.03". A single value has no interval, so it gets none.</summary>
    public readonly string Text(string format) => Mean.ToString(format, CultureInfo.InvariantCulture) + Margin(format);

    private readonly string Margin(string format) =>
        Count < 2 ? "" : $" ± {Interval95.ToString(format, CultureInfo.InvariantCulture)}";

    public static double HalfWidth95(double standardError, long count)
    {
        // Beyond this many values Student's t is the normal to four digits, and much slower to invert.
        const long ManyValues = 10_000;
        if (count < 2)
        {
            return 0;
        }

        return standardError
            * (count > ManyValues ? Normal.InvCDF(0, 1, 0.975) : StudentT.InvCDF(0, 1, count - 1, 0.975));
    }

    public static RunningMean Of(IEnumerable<double> values)
    {
        RunningMean mean = default;
        foreach (double value in values)
        {
            mean.Add(value);
        }

        return mean;
    }

    public void Add(double value)
    {
        double step = value - Mean;
        Mean += step / ++Count;
        _squares += step * (value - Mean);
    }
}
