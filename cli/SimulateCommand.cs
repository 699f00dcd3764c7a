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
        $"The precoder. {PrecoderOption.Default}",
        Methods.Measurable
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
            Precoder =
                scenario.Pilots is null || call.Has(Method)
                    ? PrecoderOption.Load(call, call.Get(Method) is { } method ? [method] : null, scenario.Link)[0]
                    : null,
            Predictor = scenario.Pilots is null ? PredictorOption.Stated(call) : PredictorOption.Load(call),
            Steps = call.Stated(Steps),
            WithReport = !call.Get(NoReport),
            Warnings = call.Warnings,
        };
        call.Protect(simulation.Outputs, scenario, call.Get(Options.Scenario));
        call.Report(InputException.Blame(call.Get(Options.Scenario), () => simulation.Run(call.Stages)));
    }
}
