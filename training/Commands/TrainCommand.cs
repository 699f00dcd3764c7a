using System.CommandLine;
using PassML.Terminal;

namespace PassML.Training;

internal static class TrainCommand
{
    private static readonly TrainingSettings Defaults = new();

    public static Option<int> Steps { get; } =
        Options.Number("--steps", "Training steps.", Defaults.Steps, 1, 100_000_000);

    public static Option<bool> Resume { get; } =
        Options.Flag("--resume", $"Continue from the folder's {Checkpoint.FileName}, with its settings.");

    private static readonly Argument<string?> Room = new("SCENARIO")
    {
        Arity = ArgumentArity.ZeroOrOne,
        Description = "A scenario to favour. Without it or --data, the model is for rooms of every size.",
    };
    private static readonly Option<string[]> Data = new("--data", "--dataset")
    {
        HelpName = "FILE",
        Description = "A dataset or channels table to train on. May be given more than once.",
    };
    private static readonly Option<int> Batch = Options.Number(
        "--batch",
        "Drops in each step.",
        Defaults.Batch,
        1,
        100_000
    );
    private static readonly Option<double> Rate = Options.Number<double>(
        "--learning-rate",
        "Adam's peak step.",
        Defaults.LearningRate,
        1e-9,
        1.0
    );
    private static readonly Option<int> Width = Options.Number(
        "--width",
        "The width of a token.",
        Defaults.Width,
        1,
        1024
    );
    private static readonly Option<int> Heads = Options.Number("--heads", "Attention heads.", Defaults.Heads, 1, 64);
    private static readonly Option<int> Layers = Options.Number(
        "--layers",
        "Layers in the encoder, and in the decoder.",
        Defaults.Layers,
        1,
        32
    );
    private static readonly Option<double> General = Options.Number<double>(
        "--general-share",
        "With a scenario or data: the share of steps on generated rooms of every size.",
        Defaults.GeneralShare,
        0.0,
        1.0
    );
    private static readonly Option<bool> CsiAware = Options.Flag(
        "--csi-aware",
        "Train on imperfect estimates. A scenario with a csiError implies it."
    );

    public static Verb Verb =>
        new(
            "train",
            "Train the KDL Transformer, and export it as DIR/kdl.onnx.",
            Run,
            Room,
            Options.OutFolder,
            Data,
            Options.Axes,
            Steps,
            Resume,
            CsiAware,
            Batch,
            Rate,
            Width,
            Heads,
            Layers,
            General,
            Options.Seed,
            Options.Threads
        );

    /// <summary>The defaults, or a resumed run's settings, with whatever the command line states.</summary>
    public static TrainingSettings Settings(Call call, Scenario? scenario)
    {
        string path = Path.Combine(call.Get(Options.OutFolder), Checkpoint.FileName);
        TrainingSettings from = call.Get(Resume) && File.Exists(path) ? Checkpoint.Load(path).Settings : Defaults;
        T Stated<T>(Option<T> option, T otherwise) => call.Has(option) ? call.Get(option) : otherwise;
        return new TrainingSettings
        {
            Steps = Stated(Steps, from.Steps),
            Batch = Stated(Batch, from.Batch),
            LearningRate = Stated(Rate, from.LearningRate),
            Width = Stated(Width, from.Width),
            Heads = Stated(Heads, from.Heads),
            Layers = Stated(Layers, from.Layers),
            GeneralShare = Stated(General, from.GeneralShare),
            CsiAware = Stated(CsiAware, from.CsiAware) || scenario?.CsiError > 0,
            Seed = Stated(Options.Seed, from.Seed),
        }.Check();
    }

    private static void Run(Call call)
    {
        Scenario? scenario = call.Get(Room) is { } path ? Scenario.Load(path) : null;
        string folder = call.Get(Options.OutFolder);
        string[] data = call.Get(Data) ?? [];
        call.Protect(TrainingRun.Outputs(folder), scenario, [call.Get(Room), .. data]);
        TrainingSettings settings = Settings(call, scenario);
        call.RequireAxesOf(TableKind.Channels);
        DatasetFile[] files =
        [
            .. data.Select(file => DatasetFile.Load(file, call.AxesFor(TableKind.Channels), settings.Seed)),
        ];
        TrainingRun run = new(folder, settings, scenario, files);
        Checkpoint result = call.Stages.Run("train", watch => run.Run(call.Get(Resume), watch));
        LogRow last = result.Log[^1];
        call.Report(
            new(
                Json.Object(
                    ("model", run.ModelPath),
                    ("steps", last.Step),
                    ("weights", result.State.Values.Length),
                    ("validationRate", last.ValidationRate),
                    ("validationSelectRate", last.SelectRate)
                ),
                string.Concat(data.Zip(files, (name, file) => $"Read {name} as {file.Reading}. "))
                    + $"Wrote {run.ModelPath} after {last.Step} steps. On unseen drops it reaches {last.ValidationRate:F2} bit/s/Hz, {last.ValidationRate / last.SelectRate:P2} of select's rate."
            )
        );
    }
}
