using System.Globalization;

namespace PassML.Core;

/// <summary>How a batch of users was read from its file.</summary>
/// <param name="File">The file.</param>
/// <param name="Columns">Its columns, if it is text.</param>
/// <param name="Clock">Its tracks in time, if its rows have times.</param>
/// <param name="Checksum">Of the batch as it was read, if there are tracks.</param>
internal sealed record TraceSource(UserFile File, ColumnList? Columns, TraceClock? Clock, ulong Checksum)
{
    /// <summary>Its tracks, if its rows have no times and someone may be missing from some.</summary>
    public FrameTracks? Frames { get; init; }

    /// <summary>
    /// The scenario with a drop of its trace at each of its motion's steps, and with a tracker's short gaps bridged.
    /// </summary>
    public static Scenario OnSteps(Scenario scenario)
    {
        (Scenario onSteps, string[] notes) = Notices.Recorded(() => Resampled(scenario));
        return notes is not [] && onSteps.Users.Distribution is TraceUsers trace
            ? onSteps with
            {
                Users = onSteps.Users with { Distribution = trace with { Notes = [.. trace.Notes.Union(notes)] } },
            }
            : onSteps;
    }

    private static Scenario Resampled(Scenario scenario)
    {
        if (scenario.Users.Distribution is not TraceUsers { Drops.Source: { } source } trace)
        {
            return scenario;
        }

        double step = scenario.Motion!.Step;
        string file = TableReader.Split(source.File.Path).File;
        TableRequest request = new(TableKind.UsersWithHeights) { Varying = true };
        source.WarnOfUnreadTimes(file, step, request);
        TimedTrace? recorded = source.Clock?.Trace ?? source.Frames?.At(step);
        if (recorded is null || source.Checksum != trace.Drops.Checksum())
        {
            return scenario;
        }

        TimedTrace tracks = recorded.WithoutIdSwitches(scenario.Users.Varying);
        AnnounceGaps(file, tracks.ShortGaps, idSwitches: tracks.People - recorded.People);
        if (!tracks.IsOnSteps(step))
        {
            Notices.Raise($"{file}: for motion.step, {source.Clock!.Describe(step, request)}");
        }
        else if (tracks.ShortGaps == 0 && tracks == recorded)
        {
            return scenario;
        }

        string[] names = [.. tracks.Owners.Select(owner => trace.Drops.Roster!.Names[owner])];
        UserBatch drops = source.Resample(tracks, names, file, step, request);
        if (drops.Users < scenario.Users.Count)
        {
            drops = source.Resample(
                tracks,
                names,
                file,
                step,
                request with
                {
                    Expected = [null, scenario.Users.Count],
                }
            );
        }

        bool hasAbsence = drops.Values.Contains(Position.Absent);
        ScenarioRules.Require(
            !hasAbsence || (scenario.Users.Weights is null && scenario.PowerShares is null),
            "users.file",
            $"people are absent in the trace's gaps, and weights and power shares need everyone; "
                + $"cut the trace at its gaps"
        );
        Users users = scenario.Users with
        {
            Count = drops.Users,
            Varying = scenario.Users.Varying || hasAbsence,
            Distribution = trace with { Drops = drops },
        };
        return (scenario with { Users = users }).Validate();
    }

    private static void AnnounceGaps(string file, int shortGaps, int idSwitches)
    {
        if (shortGaps > 0)
        {
            Notices.Raise(
                $"{file}: {Names.Counted(shortGaps, "short gap")} of up to {TimedTrace.LongGapSeconds} s in people's "
                    + "tracks are taken as the tracker's misses, and bridged by straight lines"
            );
        }

        if (idSwitches > 0)
        {
            Notices.Raise(
                $"{file}: in {Names.Counted(idSwitches, "place")} a user's number comes back too far away for one "
                    + "person, so it is taken to have changed hands"
            );
        }
    }

    private UserBatch Resample(TimedTrace tracks, string[] names, string file, double step, TableRequest request)
    {
        PositionTable table = new(
            file,
            request,
            tracks.Resample(step, file, "make motion.step longer"),
            (tracks.CountSteps(step), tracks.People),
            drop => drop * step
        )
        {
            Clock = Clock,
            Names = names,
        };
        using VaryingUsersReader reader = new(table);
        return File.ReadAll(reader);
    }

    private void WarnOfUnreadTimes(string file, double step, TableRequest request)
    {
        if (Clock is null && Columns?.FindUnread(name => name.IsTime) is { } field)
        {
            string unread = string.Create(
                CultureInfo.InvariantCulture,
                $"each frame is taken as a motion.step of {step} s, "
                    + $"and {InputException.Quote(Columns.Names[field].Text)} is not read"
            );
            Notices.Raise(
                $"{file}: {unread}; {request.Option("columns", Columns.Moved("drop", field, "time"))} follows the times"
            );
        }
    }
}
