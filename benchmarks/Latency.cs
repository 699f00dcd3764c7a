using System.Diagnostics;
using System.Numerics;
using MathNet.Numerics.Statistics;

namespace PassML.Benchmarks;

/// <summary>The single-drop call on hall-k4, timed call by call.</summary>
internal static class Latency
{
    public static void Run()
    {
        Scenario scenario = Scenarios.Hall(4, 4);
        ChannelBatch channels = Scenarios.Channels(scenario, 20_000);
        Complex[] w = new Complex[16];
        MarkdownTable.Row("precoder", "median (µs)", "99th percentile (µs)");
        foreach (string name in Methods.All)
        {
            using PrecoderSolver solver = Methods.Named(name).CreateSolver(4, 4, scenario.Link);
            double[] times = new double[channels.Drops];
            for (int call = 0; call < 2 * times.Length; call++) // the first pass warms up
            {
                long start = Stopwatch.GetTimestamp();
                solver.Solve(channels[call % times.Length], w);
                times[call % times.Length] = (Stopwatch.GetTimestamp() - start) * 1e6 / Stopwatch.Frequency;
            }

            MarkdownTable.Row(name, $"{times.Median():F1}", $"{times.Percentile(99):F1}");
        }
    }
}
