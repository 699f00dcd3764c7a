namespace PassML.Benchmarks;

/// <summary>
/// For each real-world feature: the objective of a layout that was optimised with it, against one that ignored it.
/// </summary>
internal static class FeatureGains
{
    public static void Run()
    {
        Scenario desks = Scenarios.Shipped("desks");
        Scenario warehouse = Scenarios.Shipped("warehouse");
        Scenario With(Func<Waveguides, Waveguides> change) => desks with { Waveguides = change(desks.Waveguides) };
        (string Label, Scenario Real, Scenario Assumed)[] cases =
        [
            ("desks, 1 mm position error", With(guides => guides with { PositionError = 0.001 }), desks),
            ("desks, 0.5 dB/m loss", With(guides => guides with { LossDbPerMetre = 0.5 }), desks),
            ("desks, 4 mm grid", With(guides => guides with { Grid = 0.004 }), desks),
            ("desks, mounting points every 0.5 m", With(guides => guides with { Grid = 0.5 }), desks),
            (
                "desks, keep-outs at 4–9 and 14–20 m",
                With(guides => guides with { KeepOut = [new(new(4, 9)), new(new(14, 20))] }),
                desks
            ),
            (
                "desks, a 2 m high, 20 dB screen beside each",
                desks with
                {
                    Obstacles = [.. ((HotspotUsers)desks.Users.Distribution).Centres.Select(Screen)],
                },
                desks
            ),
            ("warehouse, its obstacles", warehouse, warehouse with { Obstacles = [] }),
            ("desks, Rician factor 0 dB", desks with { RicianFactorDb = 0 }, desks),
            ("desks, CSI error 0.05", desks with { CsiError = 0.05 }, desks),
            ("desks, weights 8, 1, 1, 1", desks with { Users = desks.Users with { Weights = [8, 1, 1, 1] } }, desks),
            ("desks, max-min", desks with { Objective = Objective.MaxMin }, desks),
        ];
        SearchOptions options = new() { Effort = 0.3 };
        Dictionary<Scenario, Layout> naive = cases
            .Select(item => item.Assumed)
            .Distinct()
            .ToDictionary(assumed => assumed, assumed => LayoutSearch.Run(assumed, options).Layout);
        MarkdownTable.Row(
            "case",
            "even layout",
            "ignoring it",
            "layout ignores it",
            "optimised for it",
            "gain from the layout"
        );
        foreach ((string label, Scenario real, Scenario assumed) in cases)
        {
            // Rates on the real channel, by the real objective, with beamformers made for the given link.
            double[] Scores(Layout layout, Link link)
            {
                ChannelBatch channels = Scenarios.Channels(real, 20_000, layout.Project(real));
                double[] rates = Metrics.Rates(
                    channels,
                    Precoder.For(link).Solve(new ChannelModel(real).Estimate(channels), link),
                    real.NoiseDbm
                );
                return
                [
                    .. rates
                        .Chunk(real.Users.Count)
                        .Select(drop => real.Link.Rule.Score(drop, [.. real.Link.Weights ?? []], real.Link)),
                ];
            }

            double[] ignoring = Scores(naive[assumed], real.Link);
            double[] aware = Scores(LayoutSearch.Run(real, options).Layout, real.Link);
            RunningMean gain = RunningMean.Of(aware.Zip(ignoring, (a, b) => a - b));
            MarkdownTable.Row(
                label,
                $"{Scores(Layout.Even(real), real.Link).Average():F2}",
                $"{Scores(naive[assumed], assumed.Link).Average():F2}",
                $"{ignoring.Average():F2}",
                $"{aware.Average():F2}",
                gain.Signed
            );
        }
    }

    private static BoxObstacle Screen(Position desk) =>
        new(new(desk.X + 1, desk.X + 1.1), new(desk.Y - 1.5, desk.Y + 1.5)) { Height = 2, LossDb = 20 };
}
