using System.Diagnostics;

namespace PassML.Benchmarks;

/// <summary>
/// The learned placer beside the aimed rule and the long-term search, on the same hotspots in rooms of several kinds.
/// </summary>
internal static class PlacerQuality
{
    private const int Periods = 3;
    private const int TimedPeriods = 200;
    private const int Samples = 4000;
    private const double SearchEffort = 0.03;

    public static void Run(PlacerModel? model)
    {
        MarkdownTable.Row(
            "room",
            "N, K, L",
            "GHz",
            "spread (m)",
            "aimed",
            "learned",
            "search",
            "share of search",
            "× faster"
        );
        (Scenario Scenario, double Spread)[] cases =
        [
            (Hall(new(20, 10), users: 4, waveguides: 4, antennas: 8, 30, height: 2.5), 0.5),
            (Hall(new(8, 5), users: 2, waveguides: 2, antennas: 4, 60, height: 2), 0.3),
            (Hall(new(12, 8), users: 1, waveguides: 3, antennas: 16, 28, height: 3), 1),
            (Hall(new(30, 15), users: 3, waveguides: 5, antennas: 16, 15, height: 4), 0.5),
            (Hall(new(15, 12), users: 3, waveguides: 3, antennas: 32, 100, height: 3), 0.3),
            (Hall(new(40, 20), users: 6, waveguides: 6, antennas: 6, 10, height: 5), 1),
            (Hall(new(25, 20), users: 8, waveguides: 8, antennas: 8, 28, height: 3), 0.3),
            (Hall(new(20, 10), users: 6, waveguides: 3, antennas: 8, 30, height: 2.5), 0.5),
        ];
        foreach ((Scenario scenario, double spread) in cases)
        {
            Measure(
                scenario,
                new(PerDropMethod.Learned)
                {
                    Model = model,
                    Spread = spread,
                    Threads = 1,
                }
            );
        }
    }

    private static Scenario Hall(
        Area area,
        int users,
        int waveguides,
        int antennas,
        double frequencyGHz,
        double height
    ) =>
        new()
        {
            Area = area,
            FrequencyGHz = frequencyGHz,
            Waveguides = new()
            {
                Count = waveguides,
                Antennas = antennas,
                Height = height,
            },
            Users = new() { Count = users },
        };

    /// <summary>Times are processor time, since the search has every core and the placer one.</summary>
    private static void Measure(Scenario scenario, PerDropPlacement placer)
    {
        UserBatch centres = new DropSource(scenario).Draw(TimedPeriods);
        LayoutBatch aimed = new PerDropPlacement(PerDropMethod.Aimed).Place(scenario, centres);
        LayoutBatch learned = placer.Place(scenario, centres);
        long start = Stopwatch.GetTimestamp();
        placer.Place(scenario, centres);
        TimeSpan decision = Stopwatch.GetElapsedTime(start) / TimedPeriods;

        double[] rates = new double[3];
        TimeSpan searching = TimeSpan.Zero;
        for (int period = 0; period < Periods; period++)
        {
            HotspotUsers users = new(centres[period].ToArray(), placer.Spread);
            Scenario hotspots = scenario with { Users = scenario.Users with { Distribution = users } };
            TimeSpan before = Environment.CpuUsage.TotalTime;
            Layout searched = LayoutSearch.Run(hotspots, new() { Effort = SearchEffort }).Layout;
            searching += Environment.CpuUsage.TotalTime - before;
            foreach (
                (int i, Layout layout) in new[] { aimed.LayoutOf(period), learned.LayoutOf(period), searched }.Index()
            )
            {
                rates[i] += Evaluator.Evaluate(hotspots, layout, Precoder.Select, Samples).MeanSumRate / Periods;
            }
        }

        MarkdownTable.Row([
            $"{scenario.Area.Length} × {scenario.Area.Width}",
            $"{scenario.Waveguides.Count}, {scenario.Users.Count}, {scenario.Waveguides.Antennas}",
            $"{scenario.FrequencyGHz}",
            $"{placer.Spread}",
            .. rates.Select(rate => $"{rate:F1}"),
            $"{rates[1] / rates[2]:P1}",
            $"{searching / Periods / decision:N0}",
        ]);
    }
}
