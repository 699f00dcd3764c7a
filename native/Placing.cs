namespace PassML.Native;

/// <summary>Layouts for a caller: one for a scenario, or one for each of its drops.</summary>
internal static class Placing
{
    public static void Once(Room room, string method, double effort, View layout, Run run)
    {
        layout.Require(1, room.Waveguides, room.Antennas, "1, waveguide, antenna");
        Bounds.Effort.Check(effort, "effort");
        PlacementMethod placement = Names.Pick(method, PlacementMethod.All, known => known.Name);
        SearchOptions options = new()
        {
            Effort = effort,
            Seed = run.Seed,
            Threads = run.Threads,
        };
        Placement placed = run.Watched(cancel => placement.Place(room.Scenario, options, null, new(null, cancel)));
        placed.Layout.Positions.CopyTo(layout.Span(0, 1));
    }

    public static void Each(Room room, PerDropPlacement placement, View users, View layouts, Run run)
    {
        int slots = room.Slots;
        room.RequireUsers(users);
        layouts.Require(
            users.Drops * slots,
            room.Waveguides,
            room.Antennas,
            slots > 1 ? "drop × slot, waveguide, antenna" : "drop, waveguide, antenna"
        );
        PerDropPlacement.Session session = (placement with { Seed = run.Seed, Threads = run.Threads }).Prepare(
            room.Scenario
        );
        foreach ((long first, UserBatch batch) in room.Read(users, session.DropsAtOnce, run))
        {
            LayoutBatch placed = session.Place(batch, new(_ => run.Check(), default));
            placed.Memory.Span.CopyTo(layouts.Span(first * slots, placed.Drops));
        }
    }
}
