using System.Numerics;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>Channels over time, which can be read again and again from their start.</summary>
/// <param name="Shape">The axes of a row.</param>
/// <param name="Count">How many rows there are.</param>
/// <param name="Rows">Each is a new array, with zeros for a user whose pilot was lost.</param>
/// <param name="Times">Each row's time, or null for even intervals.</param>
internal sealed record Recording(RowShape Shape, long Count, IEnumerable<Complex[]> Rows, IEnumerable<double>? Times)
{
    /// <summary>The second half is scored, and the first must be long enough to learn from.</summary>
    public const int FewestRows = 2 * SpectrumTracker.Ages;

    /// <summary>The usual interval is the median of the first this many intervals.</summary>
    private const int IntervalsSampled = 4096;

    public static Bound AheadBound { get; } = new(1, SpectrumTracker.FurthestAhead);

    /// <summary>The usual time from a row to the next; 1 where there are no times.</summary>
    public double Interval { get; } = Times is null ? 1 : UsualInterval(Times);

    /// <summary>Each row's time in usual intervals.</summary>
    public IEnumerable<double> Clock => Times?.Select(time => time / Interval) ?? Enumerable.InfiniteSequence(0.0, 1);

    /// <summary>
    /// How many rows are missing between two that are this many intervals apart. After many, nothing is left to know.
    /// </summary>
    public static int MissingIn(double intervals) =>
        (int)Math.Clamp(Math.Round(intervals) - 1, 0, SpectrumTracker.Ages);

    /// <summary>Puts zeros in place of each user's row that has a NaN.</summary>
    public static Complex[] WithoutLost(RowShape shape, Complex[] row)
    {
        for (int k = 0; k < shape.Users; k++)
        {
            if (double.IsNaN(shape.PowerOf(k, row)))
            {
                shape.Clear(k, row);
            }
        }

        return row;
    }

    /// <exception cref="InputException">There are too few rows to forecast so far ahead.</exception>
    public void RequireEnough(int ahead)
    {
        AheadBound.Check(ahead, "ahead");
        ScenarioRules.Require(
            Count >= FewestRows + ahead,
            "channels",
            $"the recording is too short: it has {Count} rows, and needs {FewestRows + ahead}"
        );
    }

    /// <summary>The rows at even intervals, with zeros for those that are missing.</summary>
    public IEnumerable<Complex[]> Evenly()
    {
        double? last = null;
        foreach ((Complex[] row, double time) in Rows.Zip(Clock))
        {
            for (int missing = MissingIn(time - last ?? 0); missing > 0; missing--)
            {
                yield return new Complex[row.Length];
            }

            last = time;
            yield return row;
        }
    }

    /// <summary>The median interval. It refuses times that fall or are not finite.</summary>
    private static double UsualInterval(IEnumerable<double> times)
    {
        List<double> intervals = [];
        (long row, double last) = (0, double.MinValue);
        foreach (double time in times)
        {
            ScenarioRules.Require(
                double.IsFinite(time) && time >= last,
                "times",
                $"row {row} has {time}, and times must be finite and never fall"
            );
            intervals.AddRange(row > 0 && time > last && intervals.Count < IntervalsSampled ? [time - last] : []);
            (row, last) = (row + 1, time);
        }

        ScenarioRules.Require(intervals.Count > 0, "times", $"they are all the same");
        return intervals.Order().ElementAt(intervals.Count / 2);
    }
}
