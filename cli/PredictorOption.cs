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

    public static Option<string[]?> Several { get; } =
        Options.Choices(
            "--predictor",
            "What forecasts the channel. The first gives the result, "
                + "and the others are compared with it. The default is learned.",
            [.. Predictor.All.Select(predictor => predictor.Name)]
        );

    public static Option<string[]> Models { get; } =
        new("--model")
        {
            HelpName = "[NAME=]FILE",
            Description =
                "A trained network or an ONNX forecaster. "
                + "With no name it takes the place of the pretrained one; give NAME=FILE for each one to compare.",
        };

    public static (string? Name, string Path)[] ModelsOf(Call call) =>
        [.. (call.Get(Models) ?? []).Select(NameAndPath)];

    /// <summary>The model that has no name, if there is one.</summary>
    public static string? UnnamedModel(Call call) => UnnamedOf(call, ModelsOf(call));

    public static Predictor? Stated(Call call) => call.Get(Name) is { } name ? Predictor.Named(name) : null;

    /// <summary>The predictor in a model's file, which takes the place of the learned one.</summary>
    public static Predictor Load(Call call, string path)
    {
        Predictor stated = Stated(call) ?? Predictor.Learned;
        return stated == Predictor.Learned
            ? Predictor.Load(path)
            : throw new InputException(
                $"is for the learned predictor, and {stated} has no network",
                place: Models.Name
            );
    }

    /// <summary>For place and plan, where --model is KDL's unless it is a predictor or a link network.</summary>
    public static (BaseStation Station, KdlModel? Model) LoadForLayouts(Call call)
    {
        string? path = call.Get(Options.Model);
        LinkModel? network = path is not null && LinkModel.IsIn(path) ? LinkModel.Load(path) : null;
        bool isPredictor = path is not null && Predictor.IsIn(path);
        BaseStation station = new()
        {
            Predictor = isPredictor ? Load(call, path!) : Stated(call),
            LinkNetwork = network,
        };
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

    private static string? UnnamedOf(Call call, (string? Name, string Path)[] models)
    {
        string[] paths = [.. models.Where(model => model.Name is null).Select(model => model.Path)];
        call.Refuse(paths.Length > 1, "several need names, as NAME=FILE", Models);
        return paths.SingleOrDefault();
    }

    /// <summary>A file whose own name has an equals sign is taken as it is.</summary>
    private static (string? Name, string Path) NameAndPath(string text) =>
        !File.Exists(text) && text.Split('=', 2) is [{ Length: > 0 } name, var path] ? (name, path) : (null, text);

    /// <summary>Those of --predictor or else the usual ones, and then the named models.</summary>
    public static Predictor[] Chosen(Call call, (string? Name, string Path)[] models, IReadOnlyList<Predictor> usual)
    {
        Predictor[] chosen = [.. call.Get(Several) is [_, ..] names ? names.Distinct().Select(Predictor.Named) : usual];
        string? unnamed = UnnamedOf(call, models);
        call.Refuse(
            unnamed is not null && !chosen.Contains(Predictor.Learned),
            $"is for the learned predictor, and {chosen.FirstOrDefault()} has no network",
            Models
        );
        return
        [
            .. chosen.Select(predictor =>
                predictor == Predictor.Learned && unnamed is not null ? Predictor.Load(unnamed) : predictor
            ),
            .. models
                .Where(model => model.Name is not null)
                .Select(model => Predictor.Load(model.Path).Called(model.Name!)),
        ];
    }
}
