namespace PassML.Studies;

/// <summary>Which drops a job works on: those of a file, or the scenario's own.</summary>
public sealed record DropChoice
{
    /// <summary>How many are drawn from a distribution, unless a number is stated.</summary>
    public const long UsualDrops = DropStream.UsualDrops;

    /// <summary>A table of users, to use in place of the scenario's.</summary>
    public UserFile? File { get; init; }

    /// <summary>How many of the scenario's drops. Null is a whole trace, or <see cref="UsualDrops"/>.</summary>
    public long? Count { get; init; }

    /// <summary>Of a trace, whether to use only the fifth that searches hold back.</summary>
    public bool HeldOut { get; init; }

    /// <summary>Picks the drops, and what is random about their channels.</summary>
    public long Seed { get; init; } = 1;

    /// <summary>Whether the seed changes anything about these drops or their channels.</summary>
    public bool AreRandomIn(Scenario scenario)
    {
        bool areDrawn = File is null && scenario.Users.Distribution is not TraceUsers;
        return (areDrawn && !DropSource.HasFixedUsers(scenario)) || scenario.HasRandomDraws();
    }

    /// <summary>The same, with another number to draw where none is stated and there is no file or trace.</summary>
    internal DropChoice OrDrawn(Scenario scenario, long drops) =>
        scenario.Users.Distribution is TraceUsers ? this : this with { Count = Count ?? drops };

    /// <summary>Runs work on the drops. It is also given a line that says how a file was read, if one was.</summary>
    internal T Use<T>(Scenario scenario, Func<DropStream, string?, T> work)
    {
        if (File is null)
        {
            return OfScenario(scenario, work);
        }

        UserFile file = File.For(scenario);
        using TableReader reader = file.Open(scenario.Users.Count);
        return work(DropStream.Read(scenario, file, reader, Seed), Reading(reader.File, reader.Count, scenario));
    }

    private static string Reading(string file, long drops, Scenario scenario)
    {
        string shape = TableKind.Users.DescribeShape([drops, scenario.Users.Count]);
        return $"Read {file} as {shape}{(scenario.Users.Varying ? " at most" : "")}.";
    }

    private T OfScenario<T>(Scenario scenario, Func<DropStream, string?, T> work)
    {
        if (scenario.Users.Distribution is not TraceUsers trace)
        {
            return work(DropStream.Unseen(scenario, Count ?? UsualDrops, Seed), null);
        }

        long available = HeldOut ? new DropSource(scenario).Count!.Value : trace.Drops.Drops;
        if (Count > available)
        {
            Notices.Raise($"{trace.File}: there are only {available} drops to use, not {Count}");
        }

        long count = Math.Min(Count ?? available, available);
        DropStream drops = HeldOut
            ? DropStream.Unseen(scenario, count, Seed)
            : DropStream.Recorded(scenario, trace.Drops, 0, count, Seed);
        return work(drops, Reading(trace.File, trace.Drops.Drops, scenario));
    }
}
