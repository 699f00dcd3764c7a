namespace PassML.Tests;

/// <summary>Small scenarios with any mix of features, for property tests.</summary>
internal static class RandomScenarios
{
    private static readonly Func<Scenario, Random, Scenario>[] Hardware =
    [
        (room, _) => room with { Waveguides = room.Waveguides with { PositionError = 0.001 } },
        (room, _) => room with { Waveguides = room.Waveguides with { LossDbPerMetre = 0.2 } },
        (room, _) => room with { Waveguides = room.Waveguides with { RadiatedShare = 0.3 } },
        (room, random) => room with { Waveguides = room.Waveguides with { Feed = [random.Next(3) * 4 - 1] } },
        (room, random) =>
            room with
            {
                Waveguides = room.Waveguides with { Segments = new(2, (SegmentMode)random.Next(3)) },
            },
        (room, _) => room with { Waveguides = room.Waveguides with { Switched = true, Grid = 1.5 } },
        (room, random) => room with { Waveguides = room.Waveguides with { CosinePattern = random.Next(4) } },
    ];

    private static readonly Func<Scenario, Random, Scenario>[] Propagation =
    [
        (room, _) => room with { RicianFactorDb = 5 },
        (room, random) =>
            room with
            {
                Surfaces = new(3.2)
                {
                    Walls = Material.Standard[random.Next(7)],
                    Floor = new(4, 0.3),
                    Ceiling = random.Next(2) == 0 ? null : Material.Named("wood"),
                    Reflections = 1 + random.Next(2),
                },
            },
        (room, random) => room with { LineOfSight = new(0.15, 1 + random.Next(2) * 0.3) },
        (room, _) => room with { Band = new(800) { Subcarriers = 3 } },
        (room, _) => room with { PathGain = PathGain.Paper, PowerDbm = -10 },
        (room, _) => room with { Users = room.Users with { Height = 1.1 } },
        (room, _) =>
            room with
            {
                Obstacles =
                [
                    new BoxObstacle(new(2, 3), new(1, 4)) { Height = 2, LossDb = 12 },
                    new CylinderObstacle(new(6, 3), 0.8) { Height = 3, LossDb = 20 },
                ],
            },
    ];

    private static readonly Func<Scenario, Random, Scenario>[] Service =
    [
        (room, _) => room with { CsiError = 0.05 },
        (room, _) => room with { Modem = Modem.Nr256Qam },
        (room, _) => room with { Objective = Objective.MaxMin },
        (room, _) => room with { Objective = Objective.ProportionalFair },
        (room, _) => room with { Objective = Objective.Outage, RateTarget = 3 },
        (room, _) => room with { Objective = Objective.MinPower, SinrTargetDb = 5 },
        (room, _) => room with { Access = Access.Tdma },
        (room, _) => room with { Access = Access.Noma, Waveguides = room.Waveguides with { Count = 1 } },
        (room, _) => room with { Direction = Direction.Uplink },
        (room, _) =>
            room with
            {
                Users = room.Users with { Weights = [.. Enumerable.Range(1, room.Users.Count).Select(k => (double)k)] },
            },
    ];

    /// <summary>The same possible scenarios in every run.</summary>
    public static IEnumerable<Scenario> Any(int count)
    {
        Random random = new(17);
        for (int found = 0; found < count; )
        {
            Scenario room = Room(1 + random.Next(4), 1 << random.Next(3), 1 << random.Next(3)) with
            {
                Area = new(9, 6),
            };
            foreach ((var features, double chance) in new[] { (Hardware, 0.25), (Propagation, 0.35), (Service, 0.12) })
            {
                room = features
                    .Where(_ => random.NextDouble() < chance)
                    .Aggregate(room, (with, add) => add(with, random));
            }

            if (Record.Exception(room.Validate) is null)
            {
                found++;
                yield return room;
            }
        }
    }
}
