using System.Diagnostics;
using System.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace PassML.Benchmarks;

/// <summary>
/// One round on hall-radio, from pilots to the beamformers of a period's four instants, timed call by call.
/// </summary>
internal static class RadioLatency
{
    private const int Rounds = 5000;
    private const int Instants = 4;

    public static void Run()
    {
        Scenario scenario = Scenarios.Shipped("hall-radio");
        Pilots timing = scenario.Pilots!;
        UserBatch users = Walk(timing.Period);
        Layout layout = Layout.Even(scenario);
        ChannelBatch pilots = new ChannelModel(scenario).Compute(layout, users);
        Normal noise = new(0, Math.Sqrt(Math.Pow(10, (scenario.NoiseDbm - timing.PowerDbm) / 10) / 2), new Random(1));
        foreach (ref Complex pilot in pilots.Values)
        {
            pilot += new Complex(noise.Sample(), noise.Sample());
        }

        double[] ahead =
        [
            .. Enumerable.Range(0, Instants).Select(i => timing.Delay + timing.Period * (i + 0.5) / Instants),
        ];
        double[] layouts = [.. Enumerable.Repeat(layout.Positions.ToArray(), 1 + Instants).SelectMany(x => x)];
        Complex[] w = new Complex[Instants * 16];
        MarkdownTable.Row("predictor", "median (µs)", "99th percentile (µs)");
        foreach (Predictor predictor in Predictor.All)
        {
            using PilotPrecoder precoder = new(scenario, predictor);
            double[] times = new double[Rounds];
            for (int call = 0; call < 2 * Rounds; call++) // the first pass warms up
            {
                long start = Stopwatch.GetTimestamp();
                precoder.Step(pilots[call % Rounds], layouts, users[call % Rounds], ahead, w);
                times[call % Rounds] = (Stopwatch.GetTimestamp() - start) * 1e6 / Stopwatch.Frequency;
            }

            MarkdownTable.Row(predictor.Name, $"{times.Median():F0}", $"{times.Percentile(99):F0}");
        }
    }

    /// <summary>Four people who cross the hall at about 1 m/s, at each round.</summary>
    private static UserBatch Walk(double period)
    {
        UserBatch users = new(Rounds, 4);
        for (int i = 0; i < users.Values.Length; i++)
        {
            (int round, int k) = Math.DivRem(i, 4);
            double metres = round * period;
            users.Values[i] = new(1 + k + metres, 1 + 2 * k + 0.2 * metres);
        }

        return users;
    }
}
