using System.CommandLine;

namespace PassML.Cli;

internal static class PredictCommand
{
    private static readonly Argument<string> Pilots = new("PILOTS")
    {
        Description = "A .npz, .mat or .h5 file with the arrays pilots, ahead, layouts and users.",
    };

    public static Verb Verb =>
        new(
            "predict",
            "Compute beamformers from recorded pilots, for the channel that is forecast from them.",
            Run,
            [
                Options.Scenario,
                Pilots,
                PredictorOption.Name,
                Options.Model,
                Options.OutFile,
                Options.Seed,
                Options.Threads,
            ]
        );

    private static void Run(Call call)
    {
        Scenario scenario = call.LoadScenario();
        call.Protect([call.Get(Options.OutFile)], scenario, call.Get(Options.Scenario), call.Get(Pilots));
        PredictionJob job = new(scenario, call.Get(Pilots), call.Get(Options.OutFile))
        {
            Predictor = PredictorOption.Load(call),
            Threads = call.Threads,
        };
        call.Report(InputException.Blame(call.Get(Options.Scenario), () => call.Stages.Run("predict", job.Run)));
    }
}
