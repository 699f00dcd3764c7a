namespace PassML.Native;

/// <summary>Layouts for a caller: one for a scenario, or one for each of its drops.</summary>
internal static class PlacementCalls
{
    /// <summary>Refuses an impossible effort, and warns of one other than the usual 1 that changes nothing.</summary>
    public static void ReviewEffort(double effort, bool isUsed, string cause)
    {
        Bounds.Effort.Check(effort, "effort");
        if (!isUsed && effort != 1)
        {
            Notices.Raise($"effort has no effect: {cause}");
        }
    }

    public static void Once(ScenarioHandle held, string method, double effort, ArrayView layout, CallOptions run)
    {
        layout.Require(1, held.Waveguides, held.Antennas, "1, waveguide, antenna");
        PlacementMethod placement = Names.Pick(method, PlacementMethod.All, known => known.Name);
        ReviewEffort(effort, isUsed: placement == PlacementMethod.Search, "it is for the search");
        SearchOptions options = new()
        {
            Effort = effort,
            Seed = run.Seed,
            Threads = run.Threads,
        };
        Placement placed = run.Watched(cancel => placement.Place(held.Scenario, options, null, new(null, cancel)));
        placed.Layout.Positions.CopyTo(layout.Span(0, 1));
    }

    /// <summary>
    /// SSCA on a caller's objective. The effort scales its iterations, and with them the search for its start.
    /// </summary>
    public static void For(
        ScenarioHandle held,
        ChannelObjective objective,
        double effort,
        ArrayView layout,
        CallOptions run
    )
    {
        layout.Require(1, held.Waveguides, held.Antennas, "1, waveguide, antenna");
        Bounds.Effort.Check(effort, "effort");
        SscaOptions usual = new()
        {
            Objective = objective,
            Seed = run.Seed,
            Threads = run.Threads,
        };
        SscaOptions options = usual with { Iterations = (int)Math.Ceiling(usual.Iterations * effort) };
        run.Watched(cancel => Ssca.Run(held.Scenario, options, null, cancel))
            .Layout.Positions.CopyTo(layout.Span(0, 1));
    }

    public static void Each(
        ScenarioHandle held,
        PerDropPlacement placement,
        ArrayView users,
        ArrayView layouts,
        CallOptions run
    )
    {
        ReviewEffort(placement.Effort, isUsed: placement.Method == PerDropMethod.Search, "it is for the search");
        int slots = held.Slots;
        held.RequireUsers(users);
        layouts.Require(
            users.Drops * slots,
            held.Waveguides,
            held.Antennas,
            slots > 1 ? "drop × slot, waveguide, antenna" : "drop, waveguide, antenna"
        );
        PerDropPlacement.Session session = (placement with { Seed = run.Seed, Threads = run.Threads }).Prepare(
            held.Scenario
        );
        foreach ((long first, UserBatch batch) in held.Read(users, session.DropsAtOnce, run))
        {
            LayoutBatch placed = session.Place(batch, new(_ => run.Check(), default));
            placed.Memory.Span.CopyTo(layouts.Span(first * slots, placed.Rows));
        }
    }
}
