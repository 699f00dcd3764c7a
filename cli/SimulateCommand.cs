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
                PredictorOption.Name,
                Options.Model,
                Options.Effort,
                Options.Axes,
                .. Options.UserFormat,
                Options.Seed,
                Options.Threads,
            ]
        );

    private static void Run(Call call)
    {
        Scenario scenario = call.LoadScenario();
        call.RequireAtMostOne(Controller, Options.Layout);
        string? method = call.Get(Method);
        bool schedules = scenario.Pilots is not null || (method is not null && !Methods.Measurable.Contains(method));
        LinkScheduler? scheduler = schedules ? PredictorOption.LoadScheduler(method, call.Get(Options.Model)) : null;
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
            Layout = call.LoadLayout(scenario),
            Precoder =
                !schedules ? PrecoderOption.Load(call, method is null ? null : [method], scenario.Link)[0]
                : scheduler is null && method is not null ? Methods.Named(method)
                : null,
            Scheduler = scheduler,
            Predictor = scenario.Pilots is null ? PredictorOption.Stated(call) : PredictorOption.Load(call),
            Steps = call.Stated(Steps),
            WithReport = !call.Get(NoReport),
            Warnings = call.Warnings,
        };
        call.Protect(simulation.Outputs, scenario, call.Get(Options.Scenario), call.Get(Options.Layout));
        call.Report(InputException.Blame(call.Get(Options.Scenario), () => simulation.Run(call.Stages)));
    }
}
