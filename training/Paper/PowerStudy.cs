using System.Text.Json.Nodes;
using PassML.Studies;

namespace PassML.Training;

/// <summary>The paper's second figure, rate against power, as a sweep.</summary>
internal sealed class PowerStudy(string folder, ReproductionBudget budget, long seed)
{
    public const string Name = "power";

    private const int PowerAxis = 2;

    private static readonly SweepPlots.Series[] Curves =
    [
        new(Design.Parse("search"), "PassML search"),
        new(Design.Parse("two-timescale"), "two-timescale (KDL + SSCA), from groups"),
        new(Design.Parse("ssca-thp"), "SSCA-THP"),
        new(Design.Parse("mimo"), "conventional MIMO (WMMSE; K elements, K radio chains)"),
        new(Design.Parse("two-timescale-even"), "two-timescale, from the even layout"),
    ];

    /// <summary>Not drawn, but in the sweep's own table: they show where each difference comes from.</summary>
    private static readonly string[] Controls = ["even", "rzf", "mimo-edge", "mimo+best"];

    private static readonly string[] Figures = ["meanSumRate", "standardError", "interval95"];

    public void Run(int threads, Watch watch)
    {
        string sweepFolder = Path.Combine(folder, "sweep");
        OutputFile file = Json.File(Path.Combine(sweepFolder, "sweep.json"), Describe());
        file.Save();
        Sweep sweep = Sweep.Load(file.Path);
        SweepRun run = new(sweep, sweepFolder) { Threads = threads };
        run.Compute(Shard.Whole, watch);
        IReadOnlyList<SweepRow> all = run.Rows();
        run.Save(all);
        if (all.FirstOrDefault(row => !row.IsDone) is { } failed)
        {
            throw new InvalidOperationException($"{sweep.Describe(failed.Point)} failed: {failed.Error}");
        }

        SweepRow[] drawn = [.. all.Where(row => Curves.Any(curve => curve.Design == row.Point.Design))];
        IEnumerable<IGrouping<string, SweepRow>> scenarios = drawn.GroupBy(row => PaperSetting.Title(row.Scenario!));
        ScottPlot.Plot[] panels =
        [
            .. scenarios.Select(scenario => SweepPlots.Plot(scenario.Key, sweep, PowerAxis, Curves, [.. scenario])),
        ];
        Reproduction.Save(
            folder,
            Figure.Draw(Name, panels, columns: 2, panelWidth: 540, panelHeight: 400),
            Table(drawn)
        );
    }

    private static IEnumerable<object?[]> Table(SweepRow[] rows)
    {
        yield return ["pathGain", "users", "powerDbm", "method", .. Figures];
        foreach (SweepRow row in rows)
        {
            Scenario scenario = row.Scenario!;
            yield return
            [
                Names.Of(scenario.PathGain),
                scenario.Users.Count,
                scenario.PowerDbm,
                row.Method,
                .. Figures.Select(figure => row[figure]),
            ];
        }
    }

    private JsonObject Describe()
    {
        JsonObject grid = Json.Object(
            ("pathGain", Json.Texts(PaperSetting.Gains.Select(Names.Of))),
            ("users.count,waveguides.count", Json.Numbers(PaperSetting.UserCounts.Select(count => (double)count))),
            ("powerDbm", Json.Numbers(PaperSetting.PowersDbm.Select(power => (double)power)))
        );
        return Json.Object(
            ("scenario", ScenarioKeys.Write(PaperSetting.Hall(4, PathGain.Friis))),
            ("grid", grid),
            ("methods", Json.Texts([.. Curves.Select(curve => curve.Design.Name), .. Controls])),
            ("seeds", Json.List([seed])),
            ("drops", budget.Drops),
            ("effort", budget.Effort),
            ("iterations", budget.Iterations)
        );
    }
}
