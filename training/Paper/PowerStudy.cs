using PassML.Studies;

namespace PassML.Training;

/// <summary>The paper's second figure, rate against power, as a sweep.</summary>
internal static class PowerStudy
{
    private static readonly (string Method, string Label)[] Curves =
        [("search", "PassML search"), ("two-timescale", "two-timescale (KDL + SSCA)"), ("ssca-thp", "SSCA-THP"), ("mimo", "conventional MIMO (WMMSE)")];

    /// <summary>Not drawn, but in the sweep's own table: they show where each difference comes from.</summary>
    private static readonly string[] Controls = ["even", "rzf", "mimo-edge", "mimo+best"];

    public static void Run(string folder, double effort, long drops, long seed, int threads, Action<double> progress, CancellationToken cancel)
    {
        string path = Path.Combine(folder, "sweep", "sweep.json");
        Json.Save(path, Json.Object(
            ("scenario", ScenarioWriter.Write(PaperSetting.Hall(4, PathGain.Friis))),
            ("grid", Json.Object(
                ("pathGain", Json.Texts(PaperSetting.Gains.Select(Names.Of))),
                ("users.count,waveguides.count", Json.Numbers(PaperSetting.UserCounts.Select(count => (double)count))),
                ("powerDbm", Json.Numbers(PaperSetting.PowersDbm.Select(power => (double)power))))),
            ("methods", Json.Texts([.. Curves.Select(curve => curve.Method), .. Controls])),
            ("seeds", Json.List([seed])), ("drops", drops), ("effort", effort)));
        Sweep sweep = Sweep.Load(path);
        SweepRun run = new(sweep, Path.Combine(folder, "sweep"));
        run.Run(Shard.Whole, threads, progress, cancel);
        SweepRow[] all = [.. sweep.Points.Select(run.Row)];
        run.Save(all);
        if (Array.Find(all, row => row.Result is null) is { } failed)
        {
            throw new InvalidOperationException($"{sweep.Describe(failed.Point)} failed: {failed.Error}");
        }

        (Design Design, string)[] series = [.. Curves.Select(curve => (Design.Parse(curve.Method), curve.Label))];
        SweepRow[] rows = [.. all.Where(row => series.Any(curve => curve.Design == row.Point.Design))];
        static Scenario Room(SweepRow row) => row.Point.Cell.Scenario!;
        IEnumerable<object?>[] table =
        [
            ["pathGain", "users", "powerDbm", "method", "meanSumRate", "standardError", "interval95"],
            .. rows.Select(row => new object?[] { Names.Of(Room(row).PathGain), Room(row).Users.Count, Room(row).PowerDbm, row.Point.Design.Name, row["meanSumRate"], row["standardError"], row["interval95"] }),
        ];
        ScottPlot.Plot[] panels = [.. rows.GroupBy(row => PaperSetting.Title(Room(row).Users.Count, Room(row).PathGain)).Select(panel => SweepPlots.Plot(panel.Key, sweep.Axes[2], 2, series, [.. panel]))];
        OutputFile.WriteAll([.. Figure.Draw("power", panels, 2, 540, 400).Files(folder), (Path.Combine(folder, "power.csv"), stream => CsvTableWriter.WriteRows(stream, table))]);
    }
}
