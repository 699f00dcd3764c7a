namespace PassML.Tests;

/// <summary>Small scenarios with any mix of features, for property tests.</summary>
internal static class RandomScenarios
{
    private static readonly Func<Scenario, Random, Scenario>[] Hardware =
    [
        (scenario, _) => scenario with { Waveguides = scenario.Waveguides with { PositionError = 0.001 } },
        (scenario, _) => scenario with { Waveguides = scenario.Waveguides with { LossDbPerMetre = 0.2 } },
        (scenario, _) => scenario with { Waveguides = scenario.Waveguides with { RadiatedShare = 0.3 } },
        (scenario, random) =>
            scenario with
            {
                Waveguides = scenario.Waveguides with { Feed = [random.Next(3) * 4 - 1] },
            },
        (scenario, random) =>
            scenario with
            {
                Waveguides = scenario.Waveguides with { Segments = new(2, (SegmentMode)random.Next(3)) },
            },
        (scenario, _) => scenario with { Waveguides = scenario.Waveguides with { Switched = true, Grid = 1.5 } },
        (scenario, random) =>
            scenario with
            {
                Waveguides = scenario.Waveguides with { CosinePattern = random.Next(4) },
            },
    ];

    private static readonly Func<Scenario, Random, Scenario>[] Propagation =
    [
        (scenario, _) => scenario with { RicianFactorDb = 5 },
        (scenario, random) =>
            scenario with
            {
                Surfaces = new(3.2)
                {
                    Walls = Material.Standard[random.Next(7)],
                    Floor = new(4, 0.3),
                    Ceiling = random.Next(2) == 0 ? null : Material.Named("wood"),
                    Reflections = 1 + random.Next(2),
                },
            },
        (scenario, random) => scenario with { LineOfSight = new(0.15, 1 + random.Next(2) * 0.3) },
        (scenario, _) => scenario with { Band = new(800) { Subcarriers = 3 } },
        (scenario, _) => scenario with { PathGain = PathGain.Paper, PowerDbm = -10 },
        (scenario, random) =>
            random.Next(2) == 0
                ? scenario with
                {
                    Blockers = [new StandingBlocker(new(4, 2)) { Width = 1.5, Height = 2.2 }],
                }
                : scenario with
                {
                    Users = scenario.Users with { Bodies = true },
                    Blockers = [new WalkingBlockers(2), new RouteBlocker([new(1, 1), new(8, 4)], 2) { Width = 1.2 }],
                },
        (scenario, _) => scenario with { Users = scenario.Users with { Height = 1.1 } },
        (scenario, _) =>
            scenario with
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
        (scenario, _) => scenario with { CsiError = 0.05 },
        (scenario, _) => scenario with { Modem = Modem.Nr256Qam },
        (scenario, _) => scenario with { Objective = Objective.MaxMin },
        (scenario, _) => scenario with { Objective = Objective.ProportionalFair },
        (scenario, _) => scenario with { Objective = Objective.Outage, RateTarget = 3 },
        (scenario, _) => scenario with { Objective = Objective.MinPower, SinrTargetDb = 5 },
        (scenario, _) => scenario with { Access = Access.Tdma },
        (scenario, _) => scenario with { Access = Access.Noma, Waveguides = scenario.Waveguides with { Count = 1 } },
        (scenario, _) => scenario with { Direction = Direction.Uplink },
        (scenario, _) =>
            scenario with
            {
                Users = scenario.Users with
                {
                    Weights = [.. Enumerable.Range(1, scenario.Users.Count).Select(k => (double)k)],
                },
            },
    ];

    /// <summary>Those of them that can have pilots, with walkers and, in two of three, link adaptation.</summary>
    public static IEnumerable<Scenario> WithPilots(int count) =>
        Any(int.MaxValue)
            .Select(
                (scenario, i) =>
                    scenario with
                    {
                        Users = scenario.Users with { Distribution = new WalkUsers() },
                        Motion = new(Step: 0.1, Period: 1, MotorSpeed: 2) { PositioningError = 0.1, Sway = 0.01 },
                        Pilots = new(Period: 0.001, Delay: 0.0002, PowerDbm: 10) { Duration = i % 2 * 1e-4 },
                        Modem = i % 3 > 0 ? Modem.Nr256Qam : scenario.Modem,
                        LinkAdaptation = i % 3 > 0 ? new() : null,
                        Objective = i % 4 == 0 ? Objective.ProportionalFair : scenario.Objective,
                        Nr = i % 3 == 2 && scenario.Band is not null ? new() : null,
                        Band = i % 3 == 2 && scenario.Band is { } band ? band with { WidthMHz = 400 } : scenario.Band,
                    }
            )
            .Where(scenario => Record.Exception(scenario.Validate) is null)
            .Take(count);

    /// <summary>The same possible scenarios in every run.</summary>
    public static IEnumerable<Scenario> Any(int count)
    {
        Random random = new(17);
        for (int found = 0; found < count; )
        {
            Scenario scenario = IdealHall(1 + random.Next(4), 1 << random.Next(3), 1 << random.Next(3)) with
            {
                Area = new(9, 6),
            };
            foreach ((var features, double chance) in new[] { (Hardware, 0.25), (Propagation, 0.35), (Service, 0.12) })
            {
                scenario = features
                    .Where(_ => random.NextDouble() < chance)
                    .Aggregate(scenario, (with, add) => add(with, random));
            }

            if (Record.Exception(scenario.Validate) is null)
            {
                found++;
                yield return scenario;
            }
        }
    }
}
