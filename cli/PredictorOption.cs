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

    /// <summary>
    /// For a scenario with pilots, where --model is the learned predictor's network, unless it is a link's.
    /// </summary>
    public static Predictor Load(Call call)
    {
        Predictor predictor = Stated(call) ?? Predictor.Learned;
        if (call.Get(Options.Model) is not { } path || LinkModel.IsIn(path))
        {
            return predictor;
        }

        call.Refuse(
            predictor != Predictor.Learned,
            $"is for the learned predictor, and {predictor} has no network",
            Options.Model
        );
        return Predictor.With(PredictorModel.Load(path));
    }

    /// <summary>The scheduler that a method and --model choose, or null if they choose none.</summary>
    public static LinkScheduler? LoadScheduler(Call call, string? method)
    {
        LinkScheduler? named = LinkScheduler.All.FirstOrDefault(scheduler => scheduler.Name == method);
        if (call.Get(Options.Model) is not { } path || !LinkModel.IsIn(path))
        {
            return named;
        }

        call.Refuse(
            method is not null && named != LinkScheduler.Kdl,
            $"is for kdl, and {method} has no network",
            Options.Model
        );
        return LinkScheduler.With(LinkModel.Load(path));
    }
}
