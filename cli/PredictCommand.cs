using System.CommandLine;

namespace PassML.Cli;

internal static class PredictCommand
{
    private static readonly Argument<string> Pilots = new("PILOTS")
    {
        Description =
            "A table of pilots, perhaps with the arrays ahead, layouts and users. FILE:NAME picks its variable.",
    };

    private static readonly Option<string?> Method = Options.Choice(
        "--method",
        "What serves the forecasts, in place of the scenario's default.",
        [.. LinkScheduler.All.Select(scheduler => scheduler.Name)]
    );

    public static Verb Verb =>
        new(
            "predict",
            "Compute beamformers from recorded pilots, for the channel that is forecast from them.",
            Run,
            [
                Options.Scenario,
                Pilots,
                PredictorOption.Name,
                Method,
                Options.Model,
                Options.Axes,
                Options.Unit,
                Options.Offset,
                Options.Conjugate,
                Options.Layout,
                Options.Snap,
                Options.OutFile,
                Options.Seed,
                Options.Threads,
            ]
        );

    private static void Run(Call call)
    {
        call.Axes().RequireAllFor("pilots", "truth", "layouts", "layout", "users");
        Scenario scenario = Scenario.Load(call.Get(Options.Scenario));
        call.Protect([call.Get(Options.OutFile)], scenario, call.Get(Options.Scenario), call.Get(Pilots));
        PredictionJob job = new(scenario, call.Get(Pilots), call.Get(Options.OutFile))
        {
            Predictor = PredictorOption.Load(call),
            Scheduler = PredictorOption.LoadScheduler(call, call.Get(Method)),
            Format = new()
            {
                Axes = call.Axes(),
                Users = call.UserFormat(),
                Conjugate = call.Get(Options.Conjugate),
                Layout = call.LoadLayout(scenario),
            },
            Threads = call.Threads,
        };
        call.Report(InputException.Blame(call.Get(Options.Scenario), () => call.Stages.Run("predict", job.Run)));
    }
}
