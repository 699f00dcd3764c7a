using System.CommandLine;

namespace PassML.Cli;

internal static class SimulateCommand
{
    private static readonly Option<string?> Controller = Options.Choice(
        "--controller",
        "What moves the antennas. The default is learned.",
        Names.All<ControllerKind>()
    );
    private static readonly Option<long> Steps = Options.Number<long>(
        "--steps",
        $"The length of the run. The default is a whole trace, or {Simulation.UsualSteps}.",
        null,
        Bounds.Drops
    );
    private static readonly Option<string?> Method = Options.Choice(
        "--method",
        $"The precoder. {PrecoderOption.Default} With pilots: {string.Join(" or ", LinkScheduler.All)}.",
        [.. Methods.Measurable.Union(LinkScheduler.All.Select(method => method.Name))]
    );
    private static readonly Option<bool> NoReport = Options.Flag(
        "--no-report",
        "Skip the report, and the baselines that it needs."
    );

    public static Verb Verb =>
        new(
            "simulate",
            "Run the room over time, with antennas that follow the users.",
            Run,
            [
                Options.Scenario,
                Options.OutFolder,
                Controller,
                Options.Layout,
                Options.Snap,
                Steps,
                NoReport,
                PerDropOptions.Placer,
                Method,
                PredictorOption.Several,
                PredictorOption.Models,
                Options.Effort,
                Options.Axes,
                .. Options.UserFormat,
                Options.ColumnWidth,
                Options.Seed,
                Options.Threads,
            ]
        );

    private static void Run(Call call)
    {
        Scenario scenario = call.LoadScenario();
        call.RequireAtMostOne(Controller, Options.Layout);
        (string? method, string? model) = (call.Get(Method), PredictorOption.UnnamedModel(call));
        Predictor[] predictors = PredictorsOf(call, scenario, model);
        bool schedules = scenario.Pilots is not null || (method is not null && !Methods.Measurable.Contains(method));
        LinkScheduler? scheduler = schedules ? PredictorOption.LoadScheduler(method, model) : null;
        (LayoutsFile? layouts, Layout? layout) = call.LoadLayouts(scenario);
        Simulation simulation = new(scenario, call.Get(Options.OutFolder))
        {
            Controller = call.Get(Controller) is { } name ? Names.Parse<ControllerKind>(name) : default,
            Options = new()
            {
                Model = call.LoadPlacer(),
                Effort = call.Get(Options.Effort),
                Seed = call.Seed,
                Threads = call.Threads,
            },
            Layout = layout,
            Layouts = layouts,
            Precoder =
                !schedules
                    ? PrecoderOption.Load(
                        call,
                        method is null ? null : [method],
                        scenario.Link,
                        model is null ? null : KdlModel.Load(model)
                    )[0]
                : scheduler is null && method is not null ? Methods.Named(method)
                : null,
            Scheduler = scheduler,
            Predictor = predictors.FirstOrDefault(),
            OtherPredictors = [.. predictors.Skip(1)],
            Steps = call.Stated(Steps),
            WithReport = !call.Get(NoReport),
            Warnings = call.Warnings,
            Arguments =
            [
                "simulate",
                call.Get(Options.Scenario),
                .. call.OptionsWithout(Options.OutFolder, Options.Threads, Options.Json),
            ],
        };
        ReviewOptions(call, simulation);
        IEnumerable<string> models = PredictorOption.ModelsOf(call).Select(each => each.Path);
        call.Protect(simulation.Outputs, scenario, [call.Get(Options.Scenario), .. models]);
        call.Report(InputException.Blame(call.Get(Options.Scenario), () => simulation.Run(call.Stages)));
    }

    /// <summary>With pilots, a model with no name is the learned predictor's unless it is a link network.</summary>
    private static Predictor[] PredictorsOf(Call call, Scenario scenario, string? unnamed)
    {
        bool isPredictor = scenario.Pilots is not null && unnamed is not null && !LinkModel.IsIn(unnamed);
        (string? Name, string Path)[] models =
        [
            .. PredictorOption.ModelsOf(call).Where(model => model.Name is not null || isPredictor),
        ];
        return PredictorOption.Chosen(call, models, usual: scenario.Pilots is null ? [] : [Predictor.Learned]);
    }

    /// <summary>The report's other runs use the placer, the effort and the seed, whatever moves the antennas.</summary>
    private static void ReviewOptions(Call call, Simulation run)
    {
        if (run.WithReport)
        {
            return;
        }

        call.Refuse(true, "is for the report's figures", Options.ColumnWidth);
        bool isGiven = call.Has(Options.Layout);
        call.Refuse(
            isGiven || run.Controller != ControllerKind.Learned,
            "is for the learned controller",
            PerDropOptions.Placer
        );
        bool searches = !isGiven && run.Controller != ControllerKind.Aimed;
        call.WarnOfNoEffect(!searches, "nothing is searched", Options.Effort);
        bool isNoisy = run.Scenario.Pilots is not null || (!isGiven && run.Scenario.Motion?.PositioningError > 0);
        call.ReviewSeed(run.Scenario, new(), searches || isNoisy);
    }
}
