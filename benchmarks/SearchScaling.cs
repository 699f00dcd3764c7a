using System.Diagnostics;

namespace PassML.Benchmarks;

/// <summary>
/// How the search's time and memory grow, at the default effort. Each size has a process of its own, for its peak
/// memory.
/// </summary>
internal static class SearchScaling
{
    public static void Run()
    {
        MarkdownTable.Row("N = K", "L", "seconds", "peak MB", "even", "searched");
        foreach ((int size, int antennas) in new[] { (2, 8), (4, 8), (4, 32), (8, 8), (8, 32) })
        {
            using Process child = Process.Start(Environment.ProcessPath!, ["scaling", $"{size}", $"{antennas}"]);
            child.WaitForExit();
        }
    }

    public static void Measure(int size, int antennas)
    {
        Scenario scenario = Scenarios.Hall(size, size, antennas);
        Stopwatch clock = Stopwatch.StartNew();
        Layout layout = LayoutSearch.Run(scenario).Layout;
        double seconds = clock.Elapsed.TotalSeconds;
        long peak = Process.GetCurrentProcess().PeakWorkingSet64;
        string Rate(Layout of) => $"{Evaluator.Evaluate(scenario, of, Precoder.Select, 50_000).MeanSumRate:F1}";
        MarkdownTable.Row(
            $"{size}",
            $"{antennas}",
            $"{seconds:F0}",
            $"{peak / 1e6:F0}",
            Rate(Layout.Even(scenario)),
            Rate(layout)
        );
    }
}
