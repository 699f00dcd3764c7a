using MathNet.Numerics.Distributions;

namespace PassML.Benchmarks;

/// <summary>
/// The figures of the model card: KDL's mean sum rate as a share of the best known, on drops that training never saw.
/// </summary>
internal static class ModelQuality
{
    private const int Drops = 2000;
    private static readonly int[] Powers = [12, 16, 20, 24, 28];
    private static readonly int[] Snrs = [-10, 0, 10, 20, 30, 50, 70];
    private static readonly string[] PaperRooms = ["hall-k4", "hall-k6", "paper-k4", "paper-k6"];

    public static void Run(KdlModel? model)
    {
        void Report(string label, IEnumerable<(string Name, ChannelBatch Channels, Link Link)> cases)
        {
            (string Name, double Kdl, double Select)[] shares =
            [
                .. cases.Select(item =>
                {
                    double best = Rate(Precoder.Best, item.Channels, item.Channels, item.Link);
                    return (
                        item.Name,
                        Rate(new KdlPrecoder(model), item.Channels, item.Channels, item.Link) / best,
                        Rate(Precoder.Select, item.Channels, item.Channels, item.Link) / best
                    );
                }),
            ];
            (string name, double worst, _) = shares.MinBy(share => share.Kdl);
            MarkdownTable.Row(
                label,
                $"{shares.Length}",
                $"{shares.Average(share => share.Kdl):P2}",
                $"{worst:P2} ({name})",
                $"{shares.Min(share => share.Select):P2}"
            );
        }

        static (string, ChannelBatch, Link) InHall((int K, int N) size, double? groupsWithin = null)
        {
            Scenario scenario = Scenarios.Hall(size.K, size.N);
            return (
                $"K {size.K}, N {size.N}",
                Scenarios.Channels(
                    scenario,
                    Drops,
                    groupsWithin is { } metres ? Grouped(scenario, metres, new(size.K + 10 * size.N)) : null
                ),
                scenario.Link
            );
        }

        (int K, int N)[] sizes = [.. from n in Enumerable.Range(1, 8) from k in Enumerable.Range(1, n) select (k, n)];
        MarkdownTable.Row("channels", "cases", "kdl, mean", "kdl, worst", "select, worst");
        Report(
            "the paper's four rooms, 12–28 dBm",
            from name in PaperRooms
            from power in Powers
            let scenario = Scenarios.Shipped(name) with
            {
                PowerDbm = power,
            }
            select ($"{name}, {power} dBm", Scenarios.Channels(scenario, Drops), scenario.Link)
        );
        Report("K ≤ N ≤ 8, even layout", sizes.Select(size => InHall(size)));
        Report("K ≤ N ≤ 8, groups anywhere", sizes.Select(size => InHall(size, 18)));
        Report("K ≤ N ≤ 8, groups within 2 m", sizes.Select(size => InHall(size, 2)));
        Report(
            "K ≤ N ≤ 8, Rayleigh, −10 to 70 dB",
            from size in sizes
            from snr in Snrs
            select ($"K {size.K}, N {size.N}, {snr} dB", Rayleigh(size.K, size.N), new Link(snr, 0))
        );
        Report(
            "N < K ≤ N + 2, N from 2 to 8",
            from n in Enumerable.Range(2, 7)
            from extra in Enumerable.Range(1, 2)
            select InHall((n + extra, n))
        );
        Report("K = 2N, N from 2 to 6", Enumerable.Range(2, 5).Select(n => InHall((2 * n, n))));
        Report("K = N = 10 and 12", [InHall((10, 10)), InHall((12, 12))]);
    }

    /// <summary>
    /// With imperfect CSI: mean sum rates on the true channel, and KDL's lead over the best of the others, drop by
    /// drop.
    /// </summary>
    public static void RunCsi(KdlModel? model)
    {
        MarkdownTable.Row("room", "ε", "select, ignoring ε", "select", "wmmse", "best", "kdl", "kdl's lead");
        foreach (
            (string name, double error) in from name in PaperRooms[..2]
            from error in (double[])[0.001, 0.01, 0.05, 0.1, 0.3]
            select (name, error)
        )
        {
            Scenario scenario = Scenarios.Shipped(name) with { CsiError = error };
            ChannelBatch channels = Scenarios.Channels(scenario, 20_000);
            ChannelBatch known = new ChannelModel(scenario).Estimate(channels);
            double[][] rates =
            [
                .. new[] { Precoder.Select, Precoder.Wmmse, Precoder.Best, new KdlPrecoder(model) }.Select(precoder =>
                    Metrics.SumRates(channels, precoder.Solve(known, scenario.Link), scenario.NoiseDbm)
                ),
            ];
            RunningMean lead = RunningMean.Of(
                rates[3].Zip(rates[..3].MaxBy(other => other.Average())!, (a, b) => a - b)
            );
            MarkdownTable.Row([
                name,
                $"{error}",
                $"{Rate(Precoder.Select, channels, known, scenario.Link with { CsiError = 0 }):F2}",
                .. rates.Select(each => $"{each.Average():F2}"),
                lead.Signed,
            ]);
        }
    }

    private static double Rate(Precoder precoder, ChannelBatch channels, ChannelBatch known, Link link) =>
        Metrics.SumRates(channels, precoder.Solve(known, link), link.NoiseDbm).Average();

    /// <summary>One group on each waveguide, around the room's middle, with gaps of a half to one wavelength.</summary>
    private static Layout Grouped(Scenario scenario, double within, Random random) =>
        new(
            scenario.Waveguides.Count,
            8,
            [
                .. Enumerable
                    .Range(0, scenario.Waveguides.Count)
                    .Select(_ =>
                        (
                            Start: 10 + within * (random.NextDouble() - 0.5),
                            Gap: scenario.Wavelength * (0.5 + 0.5 * random.NextDouble())
                        )
                    )
                    .SelectMany(group => Enumerable.Range(0, 8).Select(l => group.Start + l * group.Gap)),
            ]
        );

    private static ChannelBatch Rayleigh(int users, int waveguides)
    {
        ChannelBatch channels = new(Drops, users, waveguides);
        Normal.Samples(new Random(1), channels.Data, 0, Math.Sqrt(0.5));
        return channels;
    }
}
