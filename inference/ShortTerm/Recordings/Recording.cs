using System.Globalization;
using System.Numerics;
using PassML.Inference.ShortTerm.Recordings.Faults;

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

    public static Bound AheadBound { get; } = new(1, SpectrumTracker.FurthestAhead);

    /// <summary>Whether its rows are taken as they are, with no search for a receiver's faults.</summary>
    public bool IsRaw { get; init; }

    /// <summary>Each subcarrier's number or frequency, if they are stated.</summary>
    public double[]? Frequencies { get; init; }

    /// <summary>How its file stores the rows, if that is an array.</summary>
    public StoredAxes? Stored { get; init; }

    /// <summary>The faults that passes over it have found so far.</summary>
    public FaultLog FaultLog => field ??= new(new(Shape, Frequencies));

    /// <summary>Null where there are no times.</summary>
    public RowClock? Stamps { get; } = Times is null ? null : new(Times);

    /// <summary>Each row's time in usual intervals.</summary>
    public IEnumerable<double> Clock => Stamps?.Times() ?? Enumerable.InfiniteSequence(0.0, 1);

    /// <summary>
    /// How many rows are missing between two that are this many intervals apart. After many, nothing is left to know.
    /// </summary>
    public static int MissingIn(double intervals) =>
        (int)Math.Clamp(Math.Round(intervals) - 1, 0, SpectrumTracker.Ages);

    /// <summary>
    /// Rows with zeros in place of NaN. A NaN loses its user's whole row, unless its entry has been NaN from the start
    /// or for many rows, as a null subcarrier or a dead antenna is.
    /// </summary>
    public static IEnumerable<Complex[]> WithoutLost(RowShape shape, IEnumerable<Complex[]> rows)
    {
        const int RowsOfNull = 16;
        long[] rowsOfNaN = [.. Enumerable.Repeat((long)RowsOfNull, shape.Length)];
        foreach (Complex[] row in rows)
        {
            bool[] isLost = new bool[shape.Users];
            for (int i = 0; i < row.Length; i++)
            {
                bool isNaN = double.IsNaN(row[i].Real + row[i].Imaginary);
                if (isNaN)
                {
                    isLost[shape.UserOf(i)] |= rowsOfNaN[i] < RowsOfNull;
                    row[i] = 0;
                }

                rowsOfNaN[i] = isNaN ? rowsOfNaN[i] + 1 : 0;
            }

            foreach (int k in Enumerable.Range(0, shape.Users).Where(k => isLost[k]))
            {
                shape.Clear(k, row);
            }

            yield return row;
        }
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

    /// <summary>
    /// The rows at even intervals, with zeros for those that are missing. Each has its number in the recording, and a
    /// missing one that of the next.
    /// </summary>
    public IEnumerable<(Complex[] Row, long Number, bool IsMissing)> Evenly()
    {
        (double? last, long number) = (null, 0);
        foreach ((Complex[] row, double time) in Rows.Zip(Clock))
        {
            for (int missing = MissingIn(time - last ?? 0); missing > 0; missing--)
            {
                yield return (new Complex[row.Length], number, true);
            }

            last = time;
            yield return (row, number++, false);
        }
    }

    /// <summary>Says, through <see cref="Notices"/>, if its stamps are too coarse to be taken as they are.</summary>
    public void WarnOfStamps(string subject)
    {
        if (Stamps is { Tick: { } tick })
        {
            Notices.Raise(
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"{subject}: its times are coarse, in ticks of {tick:G3}, "
                        + $"so rows are taken as evenly spaced, {Stamps.Interval:G4} apart, but for longer gaps"
                )
            );
        }
    }
}
