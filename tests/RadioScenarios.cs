using System.Runtime.InteropServices;

namespace PassML.Tests;

/// <summary>Small rooms with pilots, and moments in them.</summary>
internal static class RadioScenarios
{
    public static Scenario Sounded(int users = 3, int waveguides = 3) =>
        IdealHall(users, waveguides, 4) with
        {
            Area = new(12, 7),
            Surfaces = new(3)
            {
                Walls = Material.Named("plasterboard"),
                Floor = Material.Named("wood"),
                Reflections = 1,
            },
            Users = new()
            {
                Count = users,
                Height = 1,
                Distribution = new WalkUsers(),
            },
            Motion = new(Step: 0.1, Period: 1, MotorSpeed: 2) { PositioningError = 0.1, Sway = 0.01 },
            Pilots = new(Period: 0.002, Delay: 0.0002, PowerDbm: 17),
        };

    /// <summary>More users than waveguides, on a band, with fair scheduling and blocks.</summary>
    public static Scenario Linked() =>
        Sounded(users: 3, waveguides: 2) with
        {
            Band = new(100) { Subcarriers = 4 },
            Modem = Modem.Nr256Qam,
            Objective = Objective.ProportionalFair,
            LinkAdaptation = new(),
        };

    /// <summary>A moment for each step, with antennas that follow, so that no layout is searched.</summary>
    public static PilotExample[] Moments(Scenario scenario, int count) =>
        [
            .. SimulatedRun.Moments(
                scenario,
                count,
                seed: 4,
                threads: 0,
                default,
                LearnedController.Following(scenario, new())
            ),
        ];

    /// <summary>Writes those moments as passml-train dataset --pilots does, and returns the path.</summary>
    public static string WritePilots(Scenario scenario, int count, string path)
    {
        Controller following = LearnedController.Following(scenario, new());
        new Training.PilotDataset(scenario, count, Seed: 4) { Controller = following }.Write(path, threads: 0, default);
        return path;
    }

    public static LinkRun Served(Predictor predictor, PilotExample[] examples)
    {
        LinkRun run = new(examples[0].Cell, new() { Predictor = predictor }, threads: 0);
        run.Serve(examples);
        return run;
    }

    public static Complex[] Beamformers(Scenario scenario, Predictor predictor, PilotHistory moment)
    {
        using PilotPrecoder precoder = new(scenario, predictor);
        return precoder.Solve(moment).Beamformers.Values.ToArray();
    }

    /// <summary>The mean sum rate over a moment's instants, by the plain forms.</summary>
    public static double Rate(PilotExample example, ReadOnlySpan<Complex> beamformers)
    {
        (int users, int waveguides) = (example.Cell.Shape.Users, example.Cell.Shape.Antennas);
        ChannelBatch h = new(example.History.Ahead.Length, users, waveguides);
        BeamformerBatch w = new(h.Drops, waveguides, users);
        example.Truth.CopyTo(h.Values);
        beamformers.CopyTo(w.Values);
        return Metrics.SumRates(h, w, example.Cell.Link.NoiseDbm).Average();
    }

    public static double[] Parts(ReadOnlySpan<Complex> values) => MemoryMarshal.Cast<Complex, double>(values).ToArray();
}
