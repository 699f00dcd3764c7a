namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>The usual interval of a recording's time stamps, and each row's time in such intervals.</summary>
internal sealed class RowClock
{
    /// <summary>The first this many intervals are looked at.</summary>
    private const int IntervalsSampled = 4096;

    /// <summary>Intervals that differ by less than this share are the same but for rounding.</summary>
    private const double Rounding = 0.01;

    private readonly IEnumerable<double> _stamps;

    /// <exception cref="InputException">The stamps fall, are not finite, or are all the same.</exception>
    public RowClock(IEnumerable<double> stamps)
    {
        _stamps = stamps;
        double[] intervals = FirstIntervals(stamps);
        double[] positive = [.. intervals.Where(interval => interval > 0).Order()];
        Interval = positive[positive.Length / 2];
        if (FindTick(intervals, positive[0]) is var (tick, interval))
        {
            (Tick, Interval) = (tick, interval);
        }
    }

    public double Interval { get; }

    /// <summary>
    /// The stamps' resolution, if it is too coarse to show that rows are evenly spaced; otherwise null.
    /// </summary>
    public double? Tick { get; }

    public IEnumerable<double> Times() =>
        Tick is { } tick ? CoarseTimes(tick) : _stamps.Select(stamp => stamp / Interval);

    private IEnumerable<double> CoarseTimes(double tick)
    {
        (double? last, double time) = (null, 0);
        foreach (double stamp in _stamps)
        {
            // Coarse stamps can show only a gap that is longer than a tick.
            double interval = stamp - last ?? 0;
            time += interval > Interval + tick * (1 + Rounding) ? Math.Round(interval / Interval) : 1;
            yield return time;
            last = stamp;
        }
    }

    /// <summary>They go on until one is not zero.</summary>
    private static double[] FirstIntervals(IEnumerable<double> stamps)
    {
        List<double> intervals = [];
        (long row, double last, bool hasMoved) = (0, double.MinValue, false);
        foreach (double stamp in stamps)
        {
            ScenarioRules.Require(
                double.IsFinite(stamp) && stamp >= last,
                "times",
                $"row {row} has {stamp}, and times must be finite and never fall"
            );
            if (row > 0 && (intervals.Count < IntervalsSampled || !hasMoved))
            {
                intervals.Add(stamp - last);
                hasMoved |= stamp > last;
            }

            (row, last) = (row + 1, stamp);
        }

        ScenarioRules.Require(hasMoved, "times", $"they are all the same");
        return [.. intervals];
    }

    /// <summary>
    /// A coarse clock shows even rows as two intervals a tick apart, mixed so evenly that any run of rows is within a
    /// tick of its true length. Returns that tick and the true interval, or null.
    /// </summary>
    private static (double Tick, double Interval)? FindTick(double[] intervals, double shortest)
    {
        const int Run = 16;
        double unit =
            Rounding
            * intervals
                .Where(interval => interval > 0)
                .Order()
                .ElementAt(intervals.Count(interval => interval > 0) / 2);
        double[] commonest =
        [
            .. intervals
                .GroupBy(interval => Math.Round(interval / unit))
                .OrderByDescending(same => same.Count())
                .Take(2)
                .Select(same => same.Average())
                .Order(),
        ];
        if (
            commonest is not [var shorter, var longer]
            || longer - shorter < 2 * unit
            || longer - shorter > shortest + unit
        )
        {
            return null;
        }

        double tick = longer - shorter;
        bool IsUsual(double interval) => Math.Abs(interval - shorter) < unit || Math.Abs(interval - longer) < unit;
        double[] usual = Array.FindAll(intervals, IsUsual);
        double mean = usual.Average();
        double[][] runs = [.. intervals.Chunk(Run).Where(run => Array.TrueForAll(run, IsUsual))];
        bool isEven =
            runs.Count(run => Math.Abs(run.Sum() - run.Length * mean) < tick + unit) >= 0.9 * runs.Length
            && runs is not [];

        // Stamps that often repeat are coarse whatever their rhythm. A few double intervals are rows that were lost.
        bool repeats = shorter == 0 && intervals.Count(interval => interval == 0) > 0.1 * intervals.Length;
        bool areGaps = Math.Abs(shorter - tick) < unit && mean < 1.25 * tick;
        return usual.Length > 0.85 * intervals.Length && (repeats || (isEven && shorter > 0 && !areGaps))
            ? (tick, mean)
            : null;
    }
}
