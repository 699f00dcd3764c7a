using System.Globalization;

namespace PassML.Core;

/// <summary>How a batch of users was read from its file.</summary>
/// <param name="File">The file.</param>
/// <param name="Columns">Its columns, if it is text.</param>
/// <param name="Clock">Its tracks in time, if its rows have times.</param>
/// <param name="Checksum">Of the batch as it was read, if they have.</param>
internal sealed record TraceSource(UserFile File, ColumnList? Columns, TraceClock? Clock, ulong Checksum)
{
    /// <summary>
    /// The scenario with a drop of its trace at each of its motion's steps. Frames are such drops already.
    /// </summary>
    public static Scenario OnSteps(Scenario scenario)
    {
        if (scenario.Users.Distribution is not TraceUsers { Drops.Source: { } source } trace)
        {
            return scenario;
        }

        double step = scenario.Motion!.Step;
        string file = TableReader.Split(source.File.Path).File;
        TableRequest request = new(TableKind.UsersWithHeights) { Varying = true };
        if (source.Clock is not { } clock || source.Checksum != trace.Drops.Checksum())
        {
            source.WarnOfUnreadTimes(file, step, request);
            return scenario;
        }

        if (clock.Trace.IsOnSteps(step))
        {
            return scenario;
        }

        Notices.Raise($"{file}: for motion.step, {clock.Describe(step, request)}");
        UserBatch drops = source.Resample(file, step, request);
        drops =
            drops.Users < scenario.Users.Count
                ? source.Resample(file, step, request with { Expected = [null, scenario.Users.Count] })
                : drops;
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

    private UserBatch Resample(string file, double step, TableRequest request)
    {
        TimedTrace tracks = Clock!.Trace;
        PositionTable table = new(
            file,
            request,
            tracks.Resample(step, file, "make motion.step longer"),
            (tracks.CountSteps(step), tracks.People),
            drop => drop * step
        )
        {
            Clock = Clock,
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
