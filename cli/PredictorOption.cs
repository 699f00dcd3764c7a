using System.CommandLine;

namespace PassML.Cli;

/// <summary>The predictor that --predictor and --model choose.</summary>
internal static class PredictorOption
{
    public static Option<string?> Name { get; } =
        Options.Choice(
            "--predictor",
            "What forecasts the channel from a scenario's pilots. The default is learned.",
            [.. Predictor.All.Select(predictor => predictor.Name)]
        );

    public static Predictor? Stated(Call call) => call.Get(Name) is { } name ? Predictor.Named(name) : null;

    /// <summary>For a scenario with pilots, where --model is the learned predictor's network.</summary>
    public static Predictor Load(Call call)
    {
        Predictor predictor = Stated(call) ?? Predictor.Learned;
        call.Refuse(
            predictor != Predictor.Learned,
            $"is for the learned predictor, and {predictor} has no network",
            Options.Model
        );
        return call.Get(Options.Model) is { } path ? Predictor.With(PredictorModel.Load(path)) : predictor;
    }
}
