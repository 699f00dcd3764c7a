namespace PassML.Training;

/// <summary>Everything that decides what a training run produces, but for its data.</summary>
internal sealed record TrainingSettings
{
    public static Bound StepsBound { get; } = new(1, 100_000_000);

    public static Bound BatchBound { get; } = new(1, 100_000);

    public static Bound LearningRateBound { get; } = new(1e-9, 1);

    public static Bound WidthBound { get; } = new(1, 1024);

    public static Bound HeadsBound { get; } = new(1, 64);

    public static Bound LayersBound { get; } = new(1, 32);

    public NetworkKind Kind { get; init; } = NetworkKind.Kdl;

    public int Steps { get; init; } = 8000;

    public int Batch { get; init; } = 100;

    /// <summary>Adam's peak step.</summary>
    public double LearningRate { get; init; } = 0.004;

    public int Width { get; init; } = 24;

    public int Heads { get; init; } = 3;

    public int Layers { get; init; } = 1;

    /// <summary>
    /// Where there is a scenario or a dataset: the share of steps that still use rooms of every size.
    /// </summary>
    public double GeneralShare { get; init; } = 0.5;

    public bool CsiAware { get; init; }

    public long Seed { get; init; } = 1;

    public Transformer Network() => Kind.Create(Width, Heads, Layers);

    public TrainingSettings Check()
    {
        StepsBound.Check(Steps, "steps");
        BatchBound.Check(Batch, "batch");
        LearningRateBound.Check(LearningRate, "learningRate");
        WidthBound.Check(Width, "width");
        HeadsBound.Check(Heads, "heads");
        LayersBound.Check(Layers, "layers");
        ScenarioRules.Require(Width % Heads == 0, "width", $"{Width} is not a multiple of the {Heads} heads");
        return this;
    }
}
