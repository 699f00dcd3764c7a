using System.Diagnostics;
using System.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace PassML.Benchmarks;

/// <summary>
/// One round of a shipped hall, from pilots to the beamformers of a period's four instants, timed call by call.
/// </summary>
internal static class RadioLatency
{
    private const int Rounds = 2000;
    private const int Instants = 4;

    public static void Run(string name)
    {
        Scenario scenario = Scenarios.Shipped(name);
        Pilots timing = scenario.Pilots!;
        UserBatch users = Walk(scenario.Users.Count, timing.Period);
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
        int entries = pilots.Values.Length / Rounds;
        Complex[] w = new Complex[Instants * entries];
        bool[] arrived = [.. Enumerable.Range(0, Instants * users.Users).Select(block => block % 11 > 0)];
        List<(Predictor, LinkScheduler?)> stations =
        [
            .. Predictor.All.Select(predictor => (predictor, (LinkScheduler?)null)),
        ];
        stations.AddRange(scenario.LinkAdaptation is null ? [] : [(Predictor.Learned, LinkScheduler.Kdl)]);
        MarkdownTable.Row(name, "median (µs)", "99th percentile (µs)");
        foreach ((Predictor predictor, LinkScheduler? scheduler) in stations)
        {
            using PilotPrecoder precoder = PilotPrecoder.With(scenario, predictor, scheduler);
            double[] times = new double[Rounds];
            for (int call = 0; call < 2 * Rounds; call++) // the first pass warms up
            {
                long start = Stopwatch.GetTimestamp();
                precoder.Step(
                    pilots.Values.Slice(call % Rounds * entries, entries),
                    layouts,
                    users[call % Rounds],
                    ahead,
                    w
                );
                if (scenario.LinkAdaptation is not null)
                {
                    precoder.Acknowledge(arrived);
                }

                times[call % Rounds] = (Stopwatch.GetTimestamp() - start) * 1e6 / Stopwatch.Frequency;
            }

            MarkdownTable.Row($"{predictor} {scheduler}", $"{times.Median():F0}", $"{times.Percentile(99):F0}");
        }
    }

    /// <summary>People who cross the hall at about 1 m/s, at each round.</summary>
    private static UserBatch Walk(int count, double period)
    {
        UserBatch users = new(Rounds, count);
        for (int i = 0; i < users.Values.Length; i++)
        {
            (int round, int k) = Math.DivRem(i, count);
            double metres = round * period;
            users.Values[i] = new(1 + k + metres, 1 + 8.0 * k / count + 0.2 * metres);
        }

        return users;
    }
}
