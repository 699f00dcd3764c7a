using System.Diagnostics;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace PassML.Benchmarks;

/// <summary>The ML.NET transformer through a cursor, beside the batch call on the same drops of hall-k4.</summary>
internal static class CursorSpeed
{
    private const int Drops = 200_000;
    private const int Repeats = 5;

    public static void Run()
    {
        Scenario scenario = Scenarios.Hall(4, 4);
        ChannelBatch channels = Scenarios.Channels(scenario, Drops);
        string path = Path.Combine(Directory.CreateTempSubdirectory().FullName, "channels.npy");
        channels.Save(path);
        MLContext context = new();
        IDataView inFile = context.Data.LoadChannels(new(path), scenario.Link);
        IDataView inMemory = context.Data.LoadFromEnumerable([.. ChannelRow.From(channels, scenario.Link)]);
        ITransformer model = context.Pass().Transforms.Kdl().Fit(inFile);
        (string Route, Action Work)[] routes =
        [
            ("KdlPrecoder.Solve", () => new KdlPrecoder().Solve(channels, scenario.Link)),
            ("a cursor on a file", () => _ = model.Transform(inFile).GetColumn<double>("SumRate").Sum()),
            ("a cursor on rows in memory", () => _ = model.Transform(inMemory).GetColumn<double>("SumRate").Sum()),
        ];

        // The routes take turns, so that a busy moment cannot fall on one alone.
        double[][] seconds =
        [
            .. Enumerable.Range(0, Repeats).Select(_ => Array.ConvertAll(routes, route => Time(route.Work))),
        ];
        double Best(int route) => seconds.Min(turn => turn[route]);
        MarkdownTable.Row("route", "µs per drop", "share of Solve's throughput");
        foreach ((int i, (string route, _)) in routes.Index())
        {
            MarkdownTable.Row(route, $"{Best(i) / Drops * 1e6:F2}", $"{Best(0) / Best(i):P0}");
        }

        Directory.Delete(Path.GetDirectoryName(path)!, recursive: true);
    }

    private static double Time(Action work)
    {
        long start = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }
}
