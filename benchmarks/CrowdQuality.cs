namespace PassML.Benchmarks;

/// <summary>
/// Crowds in a 30 × 20 m room with the even layout: each precoder's share of the best known rate, and its time.
/// </summary>
internal static class CrowdQuality
{
    private const int Drops = 3000;
    private const double WeightsSpread = 1000;

    private static readonly (int Waveguides, int Users)[] Sizes =
    [
        (2, 16),
        (4, 8),
        (4, 32),
        (8, 12),
        (8, 32),
        (16, 20),
        (16, 64),
    ];

    public static void Run(KdlModel? model)
    {
        Precoder[] precoders = [Precoder.Select, new KdlPrecoder(model), Precoder.Wmmse, Precoder.Best];
        MarkdownTable.Row(
            "N, K",
            "best",
            "select",
            "kdl",
            "wmmse",
            "kdl less select",
            "kdl, weighted",
            "select (µs)",
            "kdl (µs)"
        );
        foreach ((int waveguides, int users) in Sizes)
        {
            Scenario scenario = Scenarios.Hall(users, waveguides) with { Area = new(30, 20) };
            double[] weights = [.. Enumerable.Range(0, users).Select(k => Math.Pow(WeightsSpread, k / (users - 1.0)))];
            IReadOnlyList<Comparison> plain = Evaluator.Compare(
                scenario,
                Layout.Even(scenario),
                precoders,
                Drops,
                threads: 1
            );
            IReadOnlyList<Comparison> weighted = Evaluator.Compare(
                scenario with
                {
                    Users = scenario.Users with { Weights = weights },
                },
                Layout.Even(scenario),
                [precoders[1], Precoder.Best],
                Drops
            );
            double best = plain[^1].Result.MeanSumRate;
            MarkdownTable.Row([
                $"{waveguides}, {users}",
                $"{best:F2}",
                .. plain.SkipLast(1).Select(row => $"{row.Result.MeanSumRate / best:P1}"),
                FormattableString.Invariant($"{plain[1].Gain:F3} ± {plain[1].GainInterval95:F3}"),
                $"{weighted[0].Result.MeanObjective / weighted[1].Result.MeanObjective:P2}",
                .. plain.Take(2).Select(row => $"{row.Result.SolveSeconds / Drops * 1e6:F1}"),
            ]);
        }
    }
}
