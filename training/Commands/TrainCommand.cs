using System.CommandLine;
using PassML.Terminal;

namespace PassML.Training;

internal static class TrainCommand
{
    private static readonly TrainingSettings Usual = new();

    public static Option<int> Steps { get; } =
        Options.Number<int>("--steps", "Training steps.", Usual.Steps, TrainingSettings.StepsBound);

    public static Option<bool> Resume { get; } =
        Options.Flag("--resume", $"Continue from the folder's {Checkpoint.FileName}, with its settings.");

    private static readonly Option<string?> Network = Options.Choice(
        "--network",
        "What to train. The default is kdl or, for a scenario with weights or K > N, the scheduler. The manual has each one's settings.",
        [.. NetworkKind.All.Select(kind => kind.Name)]
    );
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
    private static readonly Option<int> Batch = Options.Number<int>(
        "--batch",
        "Drops in each step.",
        Usual.Batch,
        TrainingSettings.BatchBound
    );
    private static readonly Option<double> Rate = Options.Number<double>(
        "--learning-rate",
        "Adam's peak step.",
        Usual.LearningRate,
        TrainingSettings.LearningRateBound
    );
    private static readonly Option<int> Width = Options.Number<int>(
        "--width",
        "The width of a token.",
        Usual.Width,
        TrainingSettings.WidthBound
    );
    private static readonly Option<int> Heads = Options.Number<int>(
        "--heads",
        "Attention heads.",
        Usual.Heads,
        TrainingSettings.HeadsBound
    );
    private static readonly Option<int> Layers = Options.Number<int>(
        "--layers",
        "Layers in the encoder, and in the decoder.",
        Usual.Layers,
        TrainingSettings.LayersBound
    );
    private static readonly Option<double> General = Options.Number<double>(
        "--general-share",
        "With a scenario or data: the share of steps on generated rooms of every size.",
        Usual.GeneralShare,
        new(0, 1)
    );
    private static readonly Option<bool> CsiAware = Options.Flag(
        "--csi-aware",
        "Train on imperfect estimates. A scenario with a csiError implies it."
    );

    public static Verb Verb =>
        new(
            "train",
            "Train a Transformer, and export it as DIR/kdl.onnx or DIR/placer.onnx.",
            Run,
            Room,
            Network,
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
        NetworkKind? stated = NetworkKind.All.FirstOrDefault(kind => kind.Name == call.Get(Network));
        bool isCrowd =
            scenario is not null
            && KdlModel.NeedsScheduler(scenario.Users.Count, scenario.Waveguides.Count, scenario.Link);
        TrainingSettings usual = (stated ?? (isCrowd ? NetworkKind.Scheduler : NetworkKind.Kdl)).Defaults;
        TrainingSettings saved = call.Get(Resume) && File.Exists(path) ? Checkpoint.Load(path).Settings : usual;
        TrainingSettings settings = saved with
        {
            Kind = stated ?? saved.Kind,
            Steps = call.Stated(Steps) ?? saved.Steps,
            Batch = call.Stated(Batch) ?? saved.Batch,
            LearningRate = call.Stated(Rate) ?? saved.LearningRate,
            Width = call.Stated(Width) ?? saved.Width,
            Heads = call.Stated(Heads) ?? saved.Heads,
            Layers = call.Stated(Layers) ?? saved.Layers,
            GeneralShare = call.Stated(General) ?? saved.GeneralShare,
            CsiAware = (call.Stated(CsiAware) ?? saved.CsiAware) || scenario?.CsiError > 0,
            Seed = call.Stated(Options.Seed) ?? saved.Seed,
        };
        return settings.Check();
    }

    private static void Run(Call call)
    {
        Scenario? scenario = call.Get(Room) is { } path ? Scenario.Load(path) : null;
        string folder = call.Get(Options.OutFolder);
        string[] data = call.Get(Data) ?? [];
        call.Axes().RequireAllFor("channels");

        TrainingSettings settings = Settings(call, scenario);
        call.Protect(new TrainingRun(folder, settings, scenario, []).Outputs, scenario, [call.Get(Room), .. data]);
        DatasetFile[] files =
        [
            .. data.Select(file => DatasetFile.Load(file, call.Axes().For("channels"), settings.Seed)),
        ];
        TrainingRun run = new(folder, settings, scenario, files);
        call.Report(call.Stages.Run("train", watch => run.Run(call.Get(Resume), watch)));
    }
}
