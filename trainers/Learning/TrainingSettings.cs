using System.Text.Json.Nodes;

namespace PassML.Trainers;

/// <summary>Everything that decides what a training run produces, but for its data.</summary>
internal sealed record TrainingSettings
{
    private const int LargestPart = 128;

    public NetworkKind Kind { get; init; } = NetworkKind.Kdl;

    public OptimiserKind Optimiser { get; init; } = OptimiserKind.Muon;

    public int Steps { get; init; } = 1800;

    public int Batch { get; init; } = 192;

    /// <summary>The parts that a batch is cut into, which threads take at once.</summary>
    public int Parts =>
        Optimiser == OptimiserKind.Adam || Batch < 2 * Simd.Width
            ? 1
            : Math.Max(2, (Batch + LargestPart - 1) / LargestPart);

    public int PartSize => (Batch + Parts - 1) / Parts;

    /// <summary>The peak step of each weight.</summary>
    public double LearningRate { get; init; } = 0.008;

    public int Width { get; init; } = 24;

    public int Heads { get; init; } = 3;

    public int Layers { get; init; } = 1;

    /// <summary>
    /// Where there is a scenario or a dataset: the share of steps that still use rooms of every size.
    /// </summary>
    public double GeneralShare { get; init; } = 0.5;

    public bool CsiAware { get; init; }

    /// <summary>For a predictor: whether its generated rooms have several subcarriers.</summary>
    public bool Wideband { get; init; }

    public long Seed { get; init; } = 1;

    public static TrainingSettings Read(JsonTree json, NetworkKind kind)
    {
        TrainingSettings settings = new()
        {
            Kind = kind,
            Optimiser = json["optimiser"] is { } name ? Names.Parse<OptimiserKind>(name.Text) : OptimiserKind.Adam,
            Steps = json.Need("steps").Integer,
            Batch = json.Need("batch").Integer,
            LearningRate = json.Need("learningRate").Number,
            Width = json.Need("width").Integer,
            Heads = json.Need("heads").Integer,
            Layers = json.Need("layers").Integer,
            GeneralShare = json.Need("generalShare").Number,
            CsiAware = json.Need("csiAware").Flag,
            Wideband = json["wideband"]?.Flag ?? false,
            Seed = json.Need("seed").Long,
        };
        return json.Locate(settings.Check);
    }

    public JsonObject ToJson() =>
        Json.Object(
            ("optimiser", Names.Of(Optimiser)),
            ("steps", Steps),
            ("batch", Batch),
            ("learningRate", LearningRate),
            ("width", Width),
            ("heads", Heads),
            ("layers", Layers),
            ("generalShare", GeneralShare),
            ("csiAware", CsiAware),
            ("wideband", Wideband ? true : null),
            ("seed", Seed)
        );

    public Transformer Network() => Kind.Create(Width, Heads, Layers);

    public TrainedWeights Trained(float[] values) => Kind.Trained(Network(), values, CsiAware);

    public TrainingSettings Check()
    {
        TrainingBounds.Steps.Check(Steps, "steps");
        TrainingBounds.Batch.Check(Batch, "batch");
        TrainingBounds.LearningRate.Check(LearningRate, "learningRate");
        TrainingBounds.Width.Check(Width, "width");
        TrainingBounds.Heads.Check(Heads, "heads");
        TrainingBounds.Layers.Check(Layers, "layers");
        new Bound(0, 1).Check(GeneralShare, "generalShare");
        ScenarioRules.Require(!Wideband || Kind == NetworkKind.Predictor, "wideband", $"is for the predictor");
        ScenarioRules.Require(Width % Heads == 0, "width", $"{Width} is not a multiple of the {Heads} heads");
        return this;
    }
}
