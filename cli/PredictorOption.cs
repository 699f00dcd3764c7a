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

    /// <summary>For a scenario with pilots, where --model is the predictor, unless it is a link network.</summary>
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
        return Predictor.Load(path);
    }

    /// <summary>For place and plan, where --model is KDL's unless it is a predictor or a link network.</summary>
    public static (BaseStation Station, KdlModel? Model) LoadForLayouts(Call call)
    {
        string? path = call.Get(Options.Model);
        LinkModel? network = path is not null && LinkModel.IsIn(path) ? LinkModel.Load(path) : null;
        bool isPredictor = path is not null && Predictor.IsIn(path);
        BaseStation station = new() { Predictor = isPredictor ? Load(call) : Stated(call), LinkNetwork = network };
        return (station, isPredictor || network is not null ? null : call.LoadModel());
    }

    /// <summary>The scheduler that a method and any model choose, or null if they choose none.</summary>
    public static LinkScheduler? LoadScheduler(string? method, string? model)
    {
        LinkScheduler? named = LinkScheduler.All.FirstOrDefault(scheduler => scheduler.Name == method);
        if (model is null || !LinkModel.IsIn(model))
        {
            return named;
        }

        return method is null || named == LinkScheduler.Kdl
            ? LinkScheduler.With(LinkModel.Load(model))
            : throw new InputException($"is for kdl, and {method} has no network", place: Options.Model.Name);
    }
}
