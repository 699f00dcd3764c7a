using System.CommandLine;

namespace PassML.Cli;

internal static class PlanCommand
{
    private static readonly Option<long> Drops = Options.Number<long>(
        "--drops",
        "Unseen drops to compare on.",
        new PlanOptions().Drops,
        Bounds.KeptDrops
    );
    private static readonly Option<bool> NoBaselines = Options.Flag(
        "--no-baselines",
        "Compare with the even layout alone, and skip SSCA, SSCA-THP and the conventional array."
    );

    public static Verb Verb =>
        new(
            "plan",
            "Search for a layout, compare it with the baselines, and write DIR/layout.csv and DIR/report.html. "
                + "With --layout, the search also starts from that one.",
            Run,
            [
                Options.Scenario,
                Options.OutFolder,
                Options.Effort,
                Drops,
                NoBaselines,
                Options.Layout,
                Options.Snap,
                Options.Axes,
                .. Options.UserFormat,
                PredictorOption.Name,
                Options.Model,
                Options.ColumnWidth,
                Options.Seed,
                Options.Threads,
            ]
        );

    private static void Run(Call call)
    {
        Scenario scenario = call.LoadScenario();
        string source = call.Get(Options.Scenario);
        string folder = call.Get(Options.OutFolder);
        call.Protect(Plan.Outputs(folder), scenario, source);

        (BaseStation station, KdlModel? model) = PredictorOption.LoadForLayouts(call);
        PlanOptions options = new()
        {
            Search = new()
            {
                Effort = call.Get(Options.Effort),
                Start = call.LoadLayout(scenario),
                BaseStation = station,
                Seed = call.Seed,
                Threads = call.Threads,
            },
            Drops = call.Get(Drops),
            Model = model,
            Baselines = !call.Get(NoBaselines),
            Source = source,
            Arguments = call.OptionsWithout(
                Options.OutFolder,
                Options.Effort,
                Drops,
                Options.Seed,
                Options.Threads,
                Options.Json
            ),
            Warnings = call.Warnings,
        };
        call.Report(InputException.Blame(source, () => new PlanJob(scenario, options, folder).Run(call.Stages)));
    }
}
