namespace PassML.Trainers;

/// <summary>
/// What every trainer takes. A setting that is null has the network's default, or the value of a resumed run.
/// </summary>
public record TrainerOptions
{
    /// <summary>Training steps.</summary>
    public int? Steps { get; set; }

    /// <summary>Examples in each step.</summary>
    public int? Batch { get; set; }

    /// <summary>The peak step of each weight.</summary>
    public double? LearningRate { get; set; }

    /// <summary>The width of a token.</summary>
    public int? Width { get; set; }

    /// <summary>Attention heads.</summary>
    public int? Heads { get; set; }

    /// <summary>Layers in the encoder, and in the decoder.</summary>
    public int? Layers { get; set; }

    /// <summary>
    /// The share of steps on generated rooms of every size, which keep the network general. The default is a half.
    /// </summary>
    public double? GeneralShare { get; set; }

    /// <summary>Whether KDL learns on imperfect estimates. Rows or a scenario with a CSI error imply it.</summary>
    public bool? CsiAware { get; set; }

    /// <summary>
    /// Whether a predictor is for a band of several subcarriers. Rows or a scenario with such a band imply it.
    /// </summary>
    public bool? Wideband { get; set; }

    /// <summary>
    /// For a predictor or a link network: the other parts of the base station that it is validated in. A link network
    /// also trains on that predictor's forecasts.
    /// </summary>
    public BaseStation BaseStation { get; set; } = new();

    /// <summary>Picks the first weights and the examples. The default follows from the MLContext's seed.</summary>
    public long? Seed { get; set; }

    /// <summary>Whether to fine-tune the built-in network that suits the data.</summary>
    public bool FromPretrained { get; set; }

    /// <summary>Training stops after this many validations in a row that bring no gain.</summary>
    public int? Patience { get; set; }

    /// <summary>0 for every core. The model is the same for any number.</summary>
    public int Threads { get; set; }

    /// <summary>cpu, cuda, cuda:I or mps.</summary>
    public string Device { get; set; } = "cpu";

    /// <summary>The folder of a libtorch 2.10 of one's own, such as a CUDA build. A process loads only one.</summary>
    public string? LibTorch { get; set; }

    /// <summary>A file in which the run is saved at each validation, and when it is cancelled.</summary>
    public string? CheckpointPath { get; set; }

    /// <summary>Whether to go on from that file. The run then ends with the same model as an unbroken one.</summary>
    public bool Resume { get; set; }

    /// <summary>Is called after each step, on the thread that called Fit.</summary>
    public Action<TrainingProgress>? Progress { get; set; }

    /// <summary>Asks training to stop. Fit then returns the best network so far, and does not throw.</summary>
    public CancellationToken Cancel { get; set; }

    /// <summary>Given the seed, what releases up to 0.2.0 knew this data by in their checkpoints.</summary>
    internal Func<long, string>? ReleasedChecksum { get; set; }

    internal static TrainerOptions Of(TrainingSettings settings) =>
        new()
        {
            Batch = settings.Batch,
            LearningRate = settings.LearningRate,
            Width = settings.Width,
            Heads = settings.Heads,
            Layers = settings.Layers,
            GeneralShare = settings.GeneralShare,
        };

    /// <summary>The settings with whatever is stated here.</summary>
    internal TrainingSettings Over(TrainingSettings usual) =>
        usual with
        {
            Steps = Steps ?? usual.Steps,
            Batch = Batch ?? usual.Batch,
            LearningRate = LearningRate ?? usual.LearningRate,
            Width = Width ?? usual.Width,
            Heads = Heads ?? usual.Heads,
            Layers = Layers ?? usual.Layers,
            GeneralShare = GeneralShare ?? usual.GeneralShare,
            CsiAware = CsiAware ?? usual.CsiAware,
            Wideband = Wideband ?? usual.Wideband,
        };
}

/// <summary>The same, with a model of this type to start from.</summary>
public sealed record TrainerOptions<TModel> : TrainerOptions
    where TModel : class
{
    /// <summary>Creates the defaults.</summary>
    public TrainerOptions() { }

    internal TrainerOptions(TrainerOptions common)
        : base(common) { }

    /// <summary>A network to fine-tune, in place of random weights. It decides the width, heads and layers.</summary>
    public TModel? From { get; set; }
}

/// <summary>How far a run is.</summary>
/// <param name="Step">The steps taken.</param>
/// <param name="Steps">Those that are planned.</param>
/// <param name="Log">A row for each validation so far.</param>
/// <param name="IsValidated">Whether this step added a row.</param>
public sealed record TrainingProgress(int Step, int Steps, IReadOnlyList<TrainingLogRow> Log, bool IsValidated);

/// <summary>One validation. Rates are mean sum rates in bit/s/Hz.</summary>
/// <param name="Step">The steps taken.</param>
/// <param name="Loss">The mean since the row before.</param>
/// <param name="TrainingRate">The mean over those steps' examples, whose SNRs vary widely.</param>
/// <param name="ValidationRate">The network's rate on the validation drops, at their own power.</param>
/// <param name="BaselineRate">That of the method that needs no network, on the same drops.</param>
public sealed record TrainingLogRow(
    int Step,
    double Loss,
    double TrainingRate,
    double ValidationRate,
    double BaselineRate
)
{
    internal double[] Cells => [Step, Loss, TrainingRate, ValidationRate, BaselineRate];
}

/// <summary>Why a run ended.</summary>
public enum TrainingEnd
{
    /// <summary>It took all its steps.</summary>
    Completed,

    /// <summary>Validation had stopped gaining.</summary>
    OutOfPatience,

    /// <summary>The caller asked it to stop.</summary>
    Cancelled,

    /// <summary>A gradient was not finite.</summary>
    Diverged,
}
