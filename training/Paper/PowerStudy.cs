using PassML.Studies;

namespace PassML.Training;

/// <summary>The paper's second figure, rate against power, as a sweep.</summary>
internal static class PowerStudy
{
    private static readonly (string Method, string Label)[] Curves =
    [
        ("search", "PassML search"),
        ("two-timescale", "two-timescale (KDL + SSCA)"),
        ("ssca-thp", "SSCA-THP"),
        ("mimo", "conventional MIMO (WMMSE)"),
    ];

    /// <summary>Not drawn, but in the sweep's own table: they show where each difference comes from.</summary>
    private static readonly string[] Controls = ["even", "rzf", "mimo-edge", "mimo+best"];

    public static void Run(string folder, double effort, long drops, long seed, int threads, Watch watch)
    {
        string path = Path.Combine(folder, "sweep", "sweep.json");
        Json.File(
                path,
                Json.Object(
                    ("scenario", ScenarioWriter.Write(PaperSetting.Hall(4, PathGain.Friis))),
                    (
                        "grid",
                        Json.Object(
                            ("pathGain", Json.Texts(PaperSetting.Gains.Select(Names.Of))),
                            (
                                "users.count,waveguides.count",
                                Json.Numbers(PaperSetting.UserCounts.Select(count => (double)count))
                            ),
                            ("powerDbm", Json.Numbers(PaperSetting.PowersDbm.Select(power => (double)power)))
                        )
                    ),
                    ("methods", Json.Texts([.. Curves.Select(curve => curve.Method), .. Controls])),
                    ("seeds", Json.List([seed])),
                    ("drops", drops),
                    ("effort", effort)
                )
            )
            .Save();
        Sweep sweep = Sweep.Load(path);
        SweepRun run = new(sweep, Path.Combine(folder, "sweep")) { Threads = threads };
        run.Compute(Shard.Whole, watch);
        SweepRow[] all = [.. run.Rows()];
        run.Save(all);
        if (Array.Find(all, row => row.Result is null) is { } failed)
        {
            throw new InvalidOperationException($"{sweep.Describe(failed.Point)} failed: {failed.Error}");
        }

        SweepPlots.Series[] series =
        [
            .. Curves.Select(curve => new SweepPlots.Series(Design.Parse(curve.Method), curve.Label)),
        ];
        SweepRow[] rows = [.. all.Where(row => series.Any(curve => curve.Design == row.Point.Design))];
        static Scenario Room(SweepRow row) => row.Point.Cell.Scenario!;
        IEnumerable<object?>[] table =
        [
            ["pathGain", "users", "powerDbm", "method", "meanSumRate", "standardError", "interval95"],
            .. rows.Select(row =>
                new object?[]
                {
                    Names.Of(Room(row).PathGain),
                    Room(row).Users.Count,
                    Room(row).PowerDbm,
                    row.Point.Design.Name,
                    row["meanSumRate"],
                    row["standardError"],
                    row["interval95"],
                }
            ),
        ];
        ScottPlot.Plot[] panels =
        [
            .. rows.GroupBy(row => PaperSetting.Title(Room(row).Users.Count, Room(row).PathGain))
                .Select(panel => SweepPlots.Plot(panel.Key, sweep, 2, series, [.. panel])),
        ];
        OutputSet.Write([
            .. Figure.Draw("power", panels, 2, 540, 400).Files(folder),
            new(Path.Combine(folder, "power.csv"), stream => CsvTableWriter.WriteRows(stream, table)),
        ]);
    }
}
