using MathNet.Numerics.Statistics;

namespace PassML.Core;

/// <summary>
/// Where one person was at one of the trace's time stamps, by the stamp's number. Lengths are in metres.
/// </summary>
internal readonly record struct Fix(int Stamp, double X, double Y, double Z);

/// <summary>People's tracks in time, which can be sampled at any step.</summary>
internal sealed class TimedTrace
{
    /// <summary>
    /// A person is absent in a gap that is over this many seconds, and over this many of their own intervals.
    /// </summary>
    public const double LongGapSeconds = 2;
    private const double LongGapIntervals = 4;

    // A track that moves this many metres further than this many times its usual speed allows has changed hands.
    private const double StrayMetres = 1;
    private const double SpeedUp = 3;

    /// <summary>In m/s. Someone who mostly sits may still get up and walk.</summary>
    private const double WalkingSpeed = 1;

    /// <summary>
    /// Times within this share of a step are at that step. It allows for stamps that were rounded or that jitter.
    /// </summary>
    private const double Jitter = 0.1;

    private const double Rounding = 1e-6;

    private readonly double[] _seconds;
    private readonly Fix[][] _tracks;

    /// <param name="seconds">The time of each stamp, rising from 0.</param>
    /// <param name="tracks">Each person's fixes in order, at most one for a stamp.</param>
    /// <param name="hasOwnClocks">Null to tell from the stamps.</param>
    public TimedTrace(double[] seconds, Fix[][] tracks, bool? hasOwnClocks = null)
    {
        (_seconds, _tracks) = (seconds, tracks);
        double[] intervals = [.. tracks.SelectMany(Intervals)];
        Interval = intervals.Length > 0 ? intervals.Median() : seconds.ElementAtOrDefault(1);
        HasOwnClocks = hasOwnClocks ?? FindOwnClocks();
    }

    /// <summary>The usual seconds from one of a person's fixes to the next.</summary>
    public double Interval { get; }

    /// <summary>Whether people are logged at times of their own, so that a stamp is no snapshot of everyone.</summary>
    public bool HasOwnClocks { get; }

    public int People => _tracks.Length;

    /// <summary>For each track, the person of the file under whose number it was recorded.</summary>
    public int[] Owners
    {
        get => field ?? [.. Enumerable.Range(0, People)];
        private init;
    }

    /// <summary>
    /// How many times someone is missing from snapshots so briefly that <see cref="Resample(double)"/> fills in.
    /// </summary>
    public int ShortGaps =>
        HasOwnClocks
            ? 0
            : _tracks.Sum(track => track.Zip(track.Skip(1)).Count(pair => IsShortGap(pair.First, pair.Second)));

    /// <summary>The same, with a track of its own for whoever goes on under the number of someone far away.</summary>
    /// <param name="mayLeave">Whether people come and go, so that a number can change hands with no gap too.</param>
    public TimedTrace WithoutIdSwitches(bool mayLeave)
    {
        (int Owner, Fix[] Track)[] parts =
        [
            .. from track in _tracks.Index()
            from part in SplitAtIdSwitches(track.Item, mayLeave)
            select (track.Index, part),
        ];
        return parts.Length > People
            ? new(_seconds, [.. parts.Select(part => part.Track)], HasOwnClocks)
            {
                Owners = [.. parts.Select(part => part.Owner)],
            }
            : this;
    }

    /// <summary>Each stamp as a drop.</summary>
    public IEnumerable<PositionSample> AsRecorded() =>
        from track in _tracks.Index()
        from fix in track.Item
        orderby fix.Stamp
        select new PositionSample(fix.Stamp, track.Index, fix.X, fix.Y, fix.Z);

    /// <summary>Whether the stamps are already snapshots this many seconds apart.</summary>
    public bool IsOnSteps(double step) =>
        !HasOwnClocks && _seconds.Index().All(stamp => Math.Abs(stamp.Item / step - stamp.Index) < Jitter);

    /// <summary>The steps that cover it. The last stamp lasts for the usual interval, as a last frame does.</summary>
    public long CountSteps(double step) =>
        IsOnSteps(step)
            ? _seconds.Length
            : (long)Math.Clamp(Math.Round((_seconds[^1] + Interval) / step), 1, long.MaxValue / 2);

    /// <summary>The seconds at which each long gap in someone's track starts, and its length.</summary>
    public IEnumerable<(double Start, double Length)> LongGaps() =>
        from track in _tracks
        let longest = LongestGap(track)
        from pair in track.Zip(track.Skip(1))
        let length = TimeOf(pair.Second) - TimeOf(pair.First)
        where length > longest
        select (TimeOf(pair.First), length);

    /// <summary>
    /// Everyone who is present at each step, person by person. They move straight from one fix to the next.
    /// </summary>
    /// <exception cref="InputException">That would be too many.</exception>
    public IEnumerable<PositionSample> Resample(double step, string file, string cure)
    {
        double presentSeconds =
            _tracks.Sum(track => IntervalOf(track) + Intervals(track).Sum()) - LongGaps().Sum(gap => gap.Length);
        double size = Math.Max(presentSeconds / step, CountSteps(step));
        FormattableString? fault = null;
        if (size > Limits.TraceSamples)
        {
            fault = $"it has {size:G3} steps or positions, over the limit of {Limits.TraceSamples}";
        }
        else if (Interval / step > Limits.StepsPerFix)
        {
            fault = $"it has {Interval / step:G3} steps for each of its rows, over the limit of {Limits.StepsPerFix}";
        }

        return fault is null
            ? Resample(step)
            : throw new InputException(FormattableString.Invariant($"at steps of {step:G3} s {fault}; {cure}"), file);
    }

    private IEnumerable<PositionSample> Resample(double step)
    {
        long steps = CountSteps(step);
        foreach ((int person, Fix[] track) in _tracks.Index())
        {
            (double interval, double longest) = (IntervalOf(track), LongestGap(track));
            for (int i = 0; i < track.Length; i++)
            {
                Fix fix = track[i];
                bool isBridged = i + 1 < track.Length && IsBridged(fix, track[i + 1], longest);
                Fix next = isBridged ? track[i + 1] : fix;

                // A tag whose clock merely ticks later than another's was there at the start, and at the end.
                bool opens = HasOwnClocks && i == 0 && TimeOf(fix) < interval;
                bool closes =
                    i == track.Length - 1 && _seconds[^1] - TimeOf(fix) < (HasOwnClocks ? interval : Rounding);
                double until = isBridged
                    ? TimeOf(next)
                    : EndOfStay(fix, i + 1 < track.Length ? track[i + 1] : null, interval);
                long first = opens ? 0 : StepAtOrAfter(TimeOf(fix), step);
                long end = closes ? steps : Math.Min(steps, StepAtOrAfter(until, step));
                for (long at = first; at < end; at++)
                {
                    yield return Between(fix, next, at * step) with
                    {
                        Drop = at,
                        Person = person,
                    };
                }
            }
        }
    }

    private static long StepAtOrAfter(double seconds, double step) => (long)Math.Ceiling(seconds / step - Rounding);

    private double TimeOf(Fix fix) => _seconds[fix.Stamp];

    private IEnumerable<double> Intervals(Fix[] track) =>
        track.Zip(track.Skip(1), (before, after) => TimeOf(after) - TimeOf(before));

    /// <summary>The median of one or two intervals may well be a gap, so such a track has everyone's.</summary>
    private double IntervalOf(Fix[] track) => track.Length > 3 ? Intervals(track).Median() : Interval;

    private double LongestGap(Fix[] track) => Math.Max(LongGapSeconds, LongGapIntervals * IntervalOf(track));

    private bool IsBridged(Fix from, Fix to, double longestGap) =>
        TimeOf(to) - TimeOf(from) <= longestGap && (HasOwnClocks || to.Stamp == from.Stamp + 1 || IsShortGap(from, to));

    /// <summary>Whether a tracker merely missed someone in the snapshots between two of their fixes.</summary>
    private bool IsShortGap(Fix from, Fix to) =>
        to.Stamp > from.Stamp + 1 && TimeOf(to) - TimeOf(from) <= LongGapSeconds + Rounding;

    private IEnumerable<Fix[]> SplitAtIdSwitches(Fix[] track, bool mayLeave)
    {
        double Metres(int i) => double.Hypot(track[i].X - track[i - 1].X, track[i].Y - track[i - 1].Y);
        double Seconds(int i) => TimeOf(track[i]) - TimeOf(track[i - 1]);
        int[] moves = [.. Enumerable.Range(0, track.Length).Skip(1)];
        double usualSpeed = moves.Select(i => Metres(i) / Seconds(i)).DefaultIfEmpty().Median();
        double topSpeed = SpeedUp * Math.Max(WalkingSpeed, usualSpeed);

        bool IsJump(int i) =>
            i > 0
            && i < track.Length
            && Seconds(i) <= LongGapSeconds + Rounding
            && Metres(i) > StrayMetres + topSpeed * Seconds(i);
        bool IsAfterGap(int i) => track[i].Stamp > track[i - 1].Stamp + 1 && Seconds(i) > 1.5 * Interval;

        // A jump there and back is a stray fix, which spoils only its own step.
        bool IsIdSwitch(int i) => IsJump(i) && (IsAfterGap(i) || (mayLeave && !IsJump(i - 1) && !IsJump(i + 1)));
        int[] cuts = [0, .. moves.Where(IsIdSwitch), track.Length];

        // With no gap, the first person loses a fix, so that nobody seems to fly from one to the other.
        int EndOf(int cut) => cut == track.Length || IsAfterGap(cut) ? cut : cut - 1;
        return cuts.Zip(cuts.Skip(1), (first, cut) => track[first..EndOf(cut)]).Where(part => part is not []);
    }

    /// <summary>A last fix holds for one interval, unless a snapshot without the person comes sooner.</summary>
    private double EndOfStay(Fix last, Fix? returning, double interval)
    {
        int? nextStamp = HasOwnClocks || last.Stamp + 1 == _seconds.Length ? returning?.Stamp : last.Stamp + 1;
        return Math.Min(TimeOf(last) + interval, nextStamp is { } stamp ? _seconds[stamp] : double.MaxValue);
    }

    private PositionSample Between(Fix from, Fix to, double seconds)
    {
        double share = to == from ? 0 : Math.Clamp((seconds - TimeOf(from)) / (TimeOf(to) - TimeOf(from)), 0, 1);
        double z = from.Z == 0 || to.Z == 0 ? from.Z : double.Lerp(from.Z, to.Z, share); // 0 is no height, but a blank
        return new(0, 0, double.Lerp(from.X, to.X, share), double.Lerp(from.Y, to.Y, share), z);
    }

    /// <summary>
    /// On a common clock a person who stays has every stamp. On their own, others' stamps fall between theirs.
    /// </summary>
    private bool FindOwnClocks()
    {
        // A few lost rows do not make a clock. On even stamps they may even be many, so only a steady rhythm counts.
        const double ShareOfStampsSkipped = 0.2;
        const double ShareOfRowsInRhythm = 0.1;
        (long rows, long skipped, long inRhythm) = (0, 0, 0);
        foreach (Fix[] track in _tracks)
        {
            double longest = LongestGap(track);
            int[] skips =
            [
                .. from pair in track.Zip(track.Skip(1))
                where TimeOf(pair.Second) - TimeOf(pair.First) <= longest
                select pair.Second.Stamp - pair.First.Stamp - 1,
            ];
            rows += skips.Length;
            skipped += skips.Sum(skip => (long)skip);
            inRhythm += skips.Length > 2 && skips.Count(skip => skip == 0) < skips.Length / 10.0 ? skips.Length : 0;
        }

        double[] ticks = [.. _seconds.Zip(_seconds.Skip(1), (before, after) => after - before)];
        double tick = ticks.Median();
        bool isEven = ticks.Count(length => Math.Abs(length / tick - 1) < Jitter) >= 0.9 * ticks.Length;
        return People > 1
            && (isEven ? inRhythm > ShareOfRowsInRhythm * rows : skipped > ShareOfStampsSkipped * (rows + skipped));
    }
}
