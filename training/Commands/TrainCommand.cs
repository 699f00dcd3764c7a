using System.CommandLine;
using PassML.Terminal;

namespace PassML.Training;

internal static class TrainCommand
{
    private static readonly TrainerOptions Usual = TrainingRun.Defaults;

    public static Option<int> Steps { get; } =
        Options.Number<int>("--steps", "Training steps. Each network has its own default.", null, TrainingBounds.Steps);

    public static Option<bool> Resume { get; } =
        Options.Flag("--resume", "Continue from the folder's checkpoint, with its settings.");

    private static readonly Option<string?> Network = Options.Choice(
        "--network",
        "What to train. The default is kdl or, for a scenario or data with weights or K > N, the scheduler. "
            + "The manual has each one's settings.",
        [.. TrainingRun.Networks]
    );
    private static readonly Argument<string?> ScenarioFile = new("SCENARIO")
    {
        Arity = ArgumentArity.ZeroOrOne,
        Description = "A scenario to favour. Without it or --data, the model is for rooms of every size.",
    };
    private static readonly Option<string[]> Data = new("--data", "--dataset")
    {
        HelpName = "FILE",
        Description =
            "A dataset or channels table to train on or, for the predictor, a recording. May be given more than once.",
    };
    private static readonly Option<double> Power = Options.Number<double>(
        "--power-dbm",
        "With --data: the transmit power, for a table that has no scenario.",
        null,
        Bounds.Dbm
    );

    private static readonly Option<double> Noise = Options.Number<double>(
        "--noise-dbm",
        "With --data: the noise power at each user, likewise.",
        null,
        Bounds.Dbm
    );

    private static readonly Option<int> Batch = Options.Number<int>(
        "--batch",
        "Drops in each step.",
        Usual.Batch,
        TrainingBounds.Batch
    );
    private static readonly Option<double> Rate = Options.Number<double>(
        "--learning-rate",
        "The peak step of each weight.",
        Usual.LearningRate,
        TrainingBounds.LearningRate
    );
    private static readonly Option<int> Width = Options.Number<int>(
        "--width",
        "The width of a token.",
        Usual.Width,
        TrainingBounds.Width
    );
    private static readonly Option<int> Heads = Options.Number<int>(
        "--heads",
        "Attention heads.",
        Usual.Heads,
        TrainingBounds.Heads
    );
    private static readonly Option<int> Layers = Options.Number<int>(
        "--layers",
        "Layers in the encoder, and in the decoder.",
        Usual.Layers,
        TrainingBounds.Layers
    );
    private static readonly Option<double> General = Options.Number<double>(
        "--general-share",
        "With a scenario or data: the share of steps on generated rooms of every size.",
        Usual.GeneralShare,
        new(0, 1)
    );
    private static readonly Option<bool> CsiAware = Options.Flag(
        "--csi-aware",
        "Train on imperfect estimates. A scenario or a dataset with a csiError implies it."
    );

    private static readonly Option<bool> Wideband = Options.Flag(
        "--wideband",
        "Train the predictor on bands. A scenario or a dataset with subcarriers implies it."
    );

    private static readonly Option<string?> From = Options.Text(
        "--from",
        "MODEL",
        $"Fine-tune an exported network or, with '{TrainingRun.Pretrained}', the built-in one."
    );
    private static readonly Option<int> Patience = Options.Number<int>(
        "--patience",
        "Stop after this many validations in a row that bring no gain.",
        null,
        TrainingBounds.Steps
    );
    private static readonly Option<string?> Device = Options.Text(
        "--device",
        "cpu|cuda[:I]|mps",
        "Where the network runs. The default is cpu."
    );
    private static readonly Option<string?> LibTorch = Options.Text(
        "--libtorch",
        "DIR",
        "A libtorch 2.10 of your own, such as a CUDA build."
    );

    public static Verb Verb =>
        new(
            "train",
            "Train a network, and export the weights that do best on validation as ONNX.",
            Run,
            ScenarioFile,
            Network,
            Options.OutFolder,
            Data,
            Power,
            Noise,
            Options.Axes,
            Options.Raw,
            Steps,
            Resume,
            From,
            Patience,
            Device,
            LibTorch,
            CsiAware,
            Wideband,
            Batch,
            Rate,
            Width,
            Heads,
            Layers,
            General,
            Options.ColumnWidth,
            Options.Seed,
            Options.Threads
        );

    /// <summary>Whatever the command line states.</summary>
    public static TrainerOptions Stated(Call call) =>
        new()
        {
            Steps = call.Stated(Steps),
            Batch = call.Stated(Batch),
            LearningRate = call.Stated(Rate),
            Width = call.Stated(Width),
            Heads = call.Stated(Heads),
            Layers = call.Stated(Layers),
            GeneralShare = call.Stated(General),
            CsiAware = call.Get(CsiAware) ? true : null,
            Wideband = call.Get(Wideband) ? true : null,
            Seed = call.Stated(Options.Seed),
            FromPretrained = call.Get(From) == TrainingRun.Pretrained,
            Patience = call.Stated(Patience),
            Threads = call.Threads,
            Device = call.Get(Device) ?? "cpu",
            LibTorch = call.Get(LibTorch),
            Resume = call.Get(Resume),
        };

    private static void Run(Call call)
    {
        Scenario? scenario = call.Get(ScenarioFile) is { } path ? Scenario.Load(path) : null;
        string[] data = call.Get(Data) ?? [];
        call.Refuse(data is [], $"is for {Data.Name}; a scenario has its own", Power, Noise);
        call.Refuse(data is [], $"is for {Data.Name}", Options.Axes, Options.Raw);

        call.Refuse(
            scenario is null && data is [],
            $"needs a scenario or {Data.Name}; without, all rooms are generated",
            General
        );
        TrainingFile Open(string file)
        {
            if (call.Get(Network) != TrainingRun.Predictor || TrainingFile.HoldsPilots(file))
            {
                call.Refuse(
                    true,
                    $"is for a recording, which only {Network.Name} {TrainingRun.Predictor} reads",
                    Options.Raw
                );
                return TrainingFile.Open(file, call.Axes(), scenario, call.Stated(Power), call.Stated(Noise));
            }

            call.Refuse(true, "is not for a recording, whose noise is estimated", Power, Noise);
            return scenario is null
                ? TrainingFile.OpenRecording(file, call.Axes(), call.Get(Options.Raw))
                : throw new InputException(
                    "holds channels and no pilots, so it is a recording, which needs no scenario",
                    file
                );
        }

        TrainerOptions options = Stated(call);
        TrainingRun run = new(call.Get(Options.OutFolder), options)
        {
            Network = call.Get(Network),
            Scenario = scenario,
            Files = [.. data.Select(Open)],
            From = options.FromPretrained ? null : call.Get(From),
        };
        try
        {
            call.Protect(run.Outputs, scenario, [call.Get(ScenarioFile), run.From, .. data]);
            call.Report(call.Stages.Run("train", run.Run));
        }
        finally
        {
            run.Files.ToList().ForEach(file => file.Dispose());
        }
    }
}
