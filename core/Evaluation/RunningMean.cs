using System.Globalization;
using System.Text.Json.Nodes;
using MathNet.Numerics.Distributions;

namespace PassML.Core;

/// <summary>
/// A mean and its uncertainty, in bounded memory. Values whose neighbours are alike get the wider error of a
/// <see cref="BatchSeries"/>.
/// </summary>
/// <param name="isSeries">Whether they are known to follow each other in time. Otherwise that is tested.</param>
internal sealed class RunningMean(bool isSeries = false)
{
    private readonly BatchSeries _batches = new();
    private double _squares;

    public bool IsSeries => isSeries;

    public long Count { get; private set; }

    public double Mean { get; private set; }

    /// <summary>0 for a single value, which has none.</summary>
    public double StandardError => Error.Size;

    /// <summary>Half the width of the 95 % interval of the mean.</summary>
    public double Interval95 => HalfWidth95(Error.Size, Error.DegreesOfFreedom + 1);

    /// <summary>Whether the values are too few, or too much alike, for that interval to be trusted.</summary>
    public bool IsTooShort => _batches.IsTooShort;

    /// <summary>The sign of the mean if zero is outside its interval, and otherwise 0.</summary>
    public int ClearSign => Count > 1 && Math.Abs(Mean) > Interval95 ? Math.Sign(Mean) : 0;

    /// <summary>The values as the means of up to 128 equal batches, which are enough to pair it with another.</summary>
    public IEnumerable<double> BatchMeans => _batches.Means;

    /// <summary>For JSON, with null for a single value.</summary>
    public JsonNode StandardErrorOrNull => Count > 1 ? StandardError : Json.Null();

    public JsonNode Interval95OrNull => Count > 1 ? Interval95 : Json.Null();

    /// <summary>"+1.25 ± 0.03", for a mean of differences.</summary>
    public string Signed => SignedText(Mean, Count > 1 ? Interval95 : null);

    private (double Size, long DegreesOfFreedom) Error
    {
        get
        {
            if (Count < 2)
            {
                return (0, 0);
            }

            double variance = _squares / (Count - 1);
            (double longRunVariance, long degreesOfFreedom) =
                variance > 0 && (isSeries || _batches.AreAlike(variance))
                    ? _batches.LongRunVariance()
                    : (variance, Count - 1);
            return (Math.Sqrt(longRunVariance / Count), degreesOfFreedom);
        }
    }

    public static string SignedText(double mean, double? interval)
    {
        string sign = mean <= -0.005 ? "−" : "+";
        string size = Math.Abs(mean).ToString("F2", CultureInfo.InvariantCulture);
        return interval is null ? sign + size : FormattableString.Invariant($"{sign}{size} ± {interval:F2}");
    }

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

    public static RunningMean Of(IEnumerable<double> values, bool isSeries = false)
    {
        RunningMean mean = new(isSeries);
        foreach (double value in values)
        {
            mean.Add(value);
        }

        return mean;
    }

    /// <summary>"33.79 ± 0.03". A single value has no interval, so it gets none.</summary>
    public string Text(string format, double scale = 1)
    {
        string Number(double value) => (value * scale).ToString(format, CultureInfo.InvariantCulture);
        return Count < 2 ? Number(Mean) : $"{Number(Mean)} ± {Number(Interval95)}";
    }

    /// <summary>Welford's update.</summary>
    public void Add(double value)
    {
        double step = value - Mean;
        Mean += step / ++Count;
        _squares += step * (value - Mean);
        _batches.Add(value);
    }
}
