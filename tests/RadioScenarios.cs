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

    /// <summary>More users than waveguides, on a band, with fair turns and blocks.</summary>
    public static Scenario Linked() =>
        Sounded(users: 3, waveguides: 2) with
        {
            Band = new(100) { Subcarriers = 4 },
            Modem = Modem.Nr256Qam,
            Objective = Objective.ProportionalFair,
            LinkAdaptation = new(),
        };

    public static PilotExample[] Moments(Scenario scenario, int count) =>
        [.. SimulatedRun.Windows(scenario, count, seed: 4, threads: 0, default)];

    public static MethodRun Served(Predictor predictor, PilotExample[] examples)
    {
        using RatePipeline pipeline = new(examples[0].Scenario, threads: 0);
        MethodRun run = pipeline.Add(new PilotStation(examples[0].Scenario, predictor, threads: 0));
        pipeline.Serve(PilotExample.Observe(examples));
        return run;
    }

    public static Complex[] Beamformers(Scenario scenario, Predictor predictor, PilotHistory moment)
    {
        using PilotPrecoder precoder = new(scenario, predictor);
        Complex[] w = new Complex[moment.Ahead.Length * scenario.Users.Count * scenario.Waveguides.Count];
        precoder.Solve(moment, w);
        return w;
    }

    /// <summary>The mean sum rate over a moment's instants, by the plain forms.</summary>
    public static double Rate(PilotExample example, ReadOnlySpan<Complex> beamformers)
    {
        (int users, int waveguides) = (example.Scenario.Users.Count, example.Scenario.Waveguides.Count);
        ChannelBatch h = new(example.History.Ahead.Length, users, waveguides);
        BeamformerBatch w = new(h.Drops, waveguides, users);
        example.Truth.CopyTo(h.Values);
        beamformers.CopyTo(w.Values);
        return Metrics.SumRates(h, w, example.Scenario.NoiseDbm).Average();
    }

    public static double[] Parts(ReadOnlySpan<Complex> values) => MemoryMarshal.Cast<Complex, double>(values).ToArray();
}
