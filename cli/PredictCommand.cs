using System.CommandLine;

namespace PassML.Cli;

internal static class PredictCommand
{
    private static readonly Argument<string> Source = new("RECORDING|SCENARIO")
    {
        Description = "Channels over time, or the scenario of the pilots that follow.",
    };

    private static readonly Argument<string?> Pilots = new("PILOTS")
    {
        Arity = ArgumentArity.ZeroOrOne,
        Description =
            "A table of pilots, perhaps with the arrays ahead, layouts and users. FILE:NAME picks its variable.",
    };

    private static readonly Option<string?> Method = Options.Choice(
        "--method",
        "With pilots: what serves the forecasts.",
        [.. LinkScheduler.All.Select(scheduler => scheduler.Name)]
    );

    private static readonly Option<string?> Forecasts = Options.Text(
        "--forecasts",
        "FILE",
        "Forecasts from elsewhere, to score beside the predictors."
    );

    private static readonly Option<int> Ahead = Options.Number<int>(
        "--ahead",
        "With a recording: how many rows ahead to forecast.",
        1,
        RecordingJob.AheadBound
    );

    private static readonly Option<bool> Coherent = Options.Flag(
        "--coherent",
        "With a recording: its rows keep their phase, so forecast that too."
    );

    public static Verb Verb =>
        new(
            "predict",
            "Forecast a recording of channels, or compute beamformers from recorded pilots.",
            Run,
            [
                Source,
                Pilots,
                PredictorOption.Several,
                PredictorOption.Models,
                Forecasts,
                Ahead,
                Coherent,
                Options.Raw,
                Options.ColumnWidth,
                Method,
                Options.Axes,
                Options.Columns,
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
        (string? Name, string Path)[] models = PredictorOption.ModelsOf(call);
        string?[] inputs =
        [
            call.Get(Source),
            call.Get(Pilots),
            call.Get(Forecasts),
            .. models.Select(model => model.Path),
        ];
        call.WarnOfNoEffect(true, "nothing here is random", Options.Seed);
        Summary Predict() =>
            call.Get(Pilots) is { } pilots
                ? FromPilots(call, pilots, models, inputs)
                : FromRecording(call, models, inputs);
        call.Report(InputException.Blame(call.Get(Source), Predict));
    }

    private static Summary FromRecording(Call call, (string? Name, string Path)[] models, string?[] inputs)
    {
        if (call.Get(Source).EndsWith(".json", StringComparison.OrdinalIgnoreCase))
        {
            throw new InputException(
                "a scenario needs a file of pilots after it; a recording of channels stands alone",
                call.Get(Source)
            );
        }

        call.Refuse(
            true,
            "is for a scenario's pilots, not for a recording",
            Method,
            Options.Unit,
            Options.Offset,
            Options.Layout,
            Options.Snap
        );
        call.Axes().RequireAllFor("channels");
        ChannelFile file = new(call.Get(Source))
        {
            Axes = call.Axes().For("channels"),
            Columns = call.Get(Options.Columns),
            Conjugate = call.Get(Options.Conjugate),
        };
        RecordingJob job = new(file, call.Get(Options.OutFile))
        {
            Ahead = call.Get(Ahead),
            IsCoherent = call.Get(Coherent),
            Forecasts = call.Get(Forecasts),
            IsRaw = call.Get(Options.Raw),
            Threads = call.Threads,
        };
        job = job with { Predictors = PredictorOption.Chosen(call, models, usual: job.Predictors) };
        call.Protect(job.Outputs, null, inputs);
        return call.Stages.Run("predict", job.Run);
    }

    private static Summary FromPilots(Call call, string pilots, (string? Name, string Path)[] models, string?[] inputs)
    {
        call.Refuse(
            true,
            "is for a recording, which has no scenario before it",
            Ahead,
            Coherent,
            Options.Raw,
            Options.ColumnWidth,
            Options.Columns
        );
        call.Axes().RequireAllFor("pilots", "truth", "layouts", "layout", "users");
        Scenario scenario = Scenario.Load(call.Get(Source));
        call.Protect([call.Get(Options.OutFile)], scenario, inputs);

        string? link = models
            .Where(model => model.Name is null)
            .Select(model => model.Path)
            .FirstOrDefault(LinkModel.IsIn);
        Predictor[] predictors = PredictorOption.Chosen(
            call,
            [.. models.Where(model => model.Path != link)],
            usual: [Predictor.Learned]
        );
        PredictionJob job = new(scenario, pilots, call.Get(Options.OutFile))
        {
            Predictor = predictors[0],
            Rivals = predictors[1..],
            Forecasts = call.Get(Forecasts),
            Scheduler = PredictorOption.LoadScheduler(call.Get(Method), link),
            Format = new()
            {
                Axes = call.Axes(),
                Users = call.UserFormat(),
                Conjugate = call.Get(Options.Conjugate),
                Layout = call.LoadLayout(scenario),
            },
            Threads = call.Threads,
        };
        return call.Stages.Run("predict", job.Run);
    }
}
