using MathNet.Numerics.Statistics;

namespace PassML.Core;

/// <summary>
/// Reads a text table of users whose rows have times, and says what was done. Where everyone is logged at the same
/// times, each is a drop. Otherwise the tracks are resampled at their usual interval.
/// </summary>
internal sealed class TimedTable(CsvTableReader table, TimeColumn times)
{
    /// <summary>
    /// Rows of one person at one time that are further apart than this, in metres, are not of one person.
    /// </summary>
    private const double FurthestRepeat = 1;

    private string _format = "";

    public TableReader Open()
    {
        PositionSample[][] rows = [.. Enumerable.Repeat<PositionSample[]>([], table.Shape[0])];
        foreach (IGrouping<int, PositionSample> own in table.InDropOrder().GroupBy(row => row.Person))
        {
            rows[own.Key] = [.. own];
        }

        double[] secondsOfDrop = SecondsOfDrops(rows);
        double[] stamps = [.. secondsOfDrop.Distinct().Order()];
        int StampOf(PositionSample row) => Array.BinarySearch(stamps, secondsOfDrop[row.Drop]);
        PositionSample[][][] byStamp =
        [
            .. rows.Select(own => own.GroupBy(StampOf, (_, same) => same.ToArray()).ToArray()),
        ];
        bool hasRepeats = AnnounceRepeats([.. byStamp.SelectMany(own => own)]);
        Fix Mean(PositionSample[] same) =>
            new(StampOf(same[0]), same.Average(row => row.X), same.Average(row => row.Y), same.Average(row => row.Z));
        TimedTrace trace = new(stamps, [.. byStamp.Select(own => own.Select(Mean).ToArray())]);

        TraceClock clock = new(trace, _format, table.Columns!);
        if (trace.HasOwnClocks)
        {
            Notices.Raise(
                $"{table.File}: people are logged at times of their own; "
                    + $"{clock.Describe(trace.Interval, table.Request)}"
            );
            return Resampled(clock);
        }

        table.Clock = clock;
        bool isAsWritten = !hasRepeats && stamps.Length == secondsOfDrop.Length;
        return isAsWritten ? table : InMemory(clock, trace.AsRecorded(), stamps);
    }

    private static double Distance(PositionSample from, PositionSample to) =>
        double.Hypot(to.X - from.X, to.Y - from.Y);

    /// <summary>Only a simulation has any use for the steps with nobody, and a log of several days has many.</summary>
    private PositionTable Resampled(TraceClock clock)
    {
        double step = clock.Trace.Interval;
        PositionSample[] samples = [.. clock.Trace.Resample(step, table.File, "check the unit of its times")];
        long[] occupied = [.. samples.Select(sample => sample.Drop).Distinct().Order()];
        IEnumerable<PositionSample> renumbered = samples.Select(sample =>
            sample with
            {
                Drop = Array.BinarySearch(occupied, sample.Drop),
            }
        );
        return InMemory(clock, renumbered, [.. occupied.Select(number => number * step)]);
    }

    private PositionTable InMemory(TraceClock clock, IEnumerable<PositionSample> samples, double[] seconds)
    {
        table.Dispose();
        return new(table.File, table.Request, samples, (seconds.Length, clock.Trace.People), drop => seconds[drop])
        {
            Clock = clock,
            Columns = table.Columns,
            PersonNumbers = table.PersonNumbers,
            Names = table.PersonNames,
        };
    }

    /// <summary>From the first stamp on. Recordings follow each other after a pause that no track can bridge.</summary>
    private double[] SecondsOfDrops(PositionSample[][] rows)
    {
        const double PauseInTicks = 10;
        const double ShortestPause = 5; // seconds
        TimeUnit unit = times.Unit ?? GuessUnit(rows);
        _format = times.Format ?? unit.Name;
        double[] seconds = new double[times.Values.Length];
        for (int drop = 1; drop < seconds.Length; drop++)
        {
            bool isNew = times.StartsRecording(drop);
            double tick = drop > 1 ? seconds[1] : 0;
            seconds[drop] =
                seconds[drop - 1]
                + (
                    isNew
                        ? Math.Max(ShortestPause, PauseInTicks * tick)
                        : (double)((times.Values[drop] - times.Values[drop - 1]) * unit.Seconds)
                );
        }

        return seconds;
    }

    private TimeUnit GuessUnit(PositionSample[][] rows)
    {
        (PositionSample First, PositionSample Second)[] moves =
        [
            .. rows.SelectMany(own => own.Zip(own.Skip(1))).Where(move => move.First.Drop != move.Second.Drop),
        ];
        double interval = moves
            .Select(move => (double)(times.Values[move.Second.Drop] - times.Values[move.First.Drop]))
            .Median();
        double metres = moves.Select(move => Distance(move.First, move.Second)).Median();

        // Nanoseconds since a machine started can be as large as a time since 1970, but they do not tick so.
        const double LongestUnixInterval = 3600;
        TimeUnit? unix = TimeUnit.OfUnixTime(times.Values[0]);
        return unix is not null && !(interval * (double)unix.Seconds > LongestUnixInterval) ? unix
            : moves.Length > 0 ? TimeUnit.Likeliest(interval, metres)
            : TimeUnit.Second;
    }

    /// <summary>Returns whether anyone has several rows at one time.</summary>
    /// <exception cref="InputException">Many such rows are too far apart to be of one person.</exception>
    private bool AnnounceRepeats(PositionSample[][] stamps)
    {
        const double ShareOfStrays = 0.05;
        PositionSample[][] repeats = Array.FindAll(stamps, same => same.Length > 1);
        PositionSample[][] apart = Array.FindAll(repeats, same =>
            same.Zip(same.Skip(1), Distance).Max() > FurthestRepeat
        );
        bool isOneTrack = table.Shape[0] == 1;
        string eachRow = isOneTrack
            ? $"; {table.Request.Option("columns", table.Columns!.Without("drop"))} takes each row as a drop"
            : "";
        if (apart.Length > ShareOfStrays * stamps.Length)
        {
            throw new InputException(
                $"a duplicate row: the time repeats, at places over {FurthestRepeat} m apart; "
                    + $"if a column tells users or "
                    + $"recordings apart, name it user or recording with {table.Request.Option("columns")}{eachRow}",
                table.File,
                table.Describe(apart[0][0].Drop, apart[0][0].Person)
            );
        }

        if (repeats is [[var first, ..], ..])
        {
            Notices.Raise(
                $"{table.File}: a user's time repeats in {Names.Counted(repeats.Length, "place")}, the first at "
                    + $"{table.Describe(first.Drop, first.Person)}, and those rows are averaged{eachRow}"
            );
        }

        return repeats.Length > 0;
    }
}
