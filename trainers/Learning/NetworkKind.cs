using PassML.Inference.Onnx;

namespace PassML.Trainers;

/// <summary>All that differs between the networks that can be trained, a row for each.</summary>
/// <param name="Name">As --network has it.</param>
/// <param name="Baseline">The method that the log compares it with.</param>
internal sealed record NetworkKind(string Name, string Baseline)
{
    public static NetworkKind Kdl { get; } =
        new("kdl", Baseline: "select")
        {
            CheckpointFormat = "passml-checkpoint",
            Create = Trainers.Kdl.Network,
            Trained = (network, values, csiAware) => new TrainedTransformer(network, values, csiAware),
            Pretrained = variant =>
                (variant.CsiAware ? KdlModel.PretrainedForImperfectCsi : KdlModel.Pretrained).Forward,
            Learner = (settings, target) =>
                new KdlLearner(settings, new Examples(settings, target, DropPurpose.Training).Draw),
            Unseen = PrecoderValidation.Of,
        };

    public static NetworkKind Scheduler { get; } =
        new("scheduler", Baseline: "select")
        {
            FileName = Kdl.FileName,
            TakesWeights = true,
            Curriculum = Curriculum.Crowds,
            Usual = new()
            {
                Steps = 2000,
                Batch = 96,
                Width = 16,
                Heads = 2,
            },
            Create = Trainers.Scheduler.Network,
            Trained = (network, values, csiAware) => new TrainedScheduler(network, values, csiAware),
            Pretrained = _ => KdlModel.PretrainedScheduler.Forward,
            Learner = (settings, target) =>
                new SchedulerLearner(settings, new Examples(settings, target, DropPurpose.Training).Draw),
            Unseen = PrecoderValidation.Of,
        };

    public static NetworkKind Placer { get; } =
        new("placer", Baseline: "aimed")
        {
            Usual = new()
            {
                Steps = 2000,
                Batch = 48,
                LearningRate = 0.002,
                Width = 48,
            },
            Create = Trainers.Placer.Network,
            Trained = (network, values, _) => new TrainedPlacer(network, values),
            Pretrained = _ => PlacerModel.Pretrained.File,
            Learner = (settings, target) =>
                !settings.CsiAware || !target.HasExactCsi
                    ? new PlacerLearner(settings, target.Scenario)
                    : throw NotCsiAware("the placer takes csiError from its scenario"),
            Unseen = (settings, target, purpose, threads) =>
                target.Scenario is null
                    ? new GeneralPlacerValidation(settings, purpose)
                    : new PlacerValidation(settings, target, purpose, threads),
        };

    public static NetworkKind Predictor { get; } =
        new("predictor", Baseline: "prony")
        {
            Usual = new()
            {
                Steps = 2000,
                Batch = 24,
                LearningRate = 0.004,
                Width = 48,
                Heads = 4,
                Layers = 2,
            },
            Create = WienerNetwork.Network,
            Trained = (network, values, _) => new TrainedPredictor(network, values),
            Pretrained = variant =>
                (variant.Wideband ? PredictorModel.PretrainedForBands : PredictorModel.Pretrained).File,
            Learner = (settings, target) =>
                settings.CsiAware
                    ? throw NotCsiAware("a predictor's errors come from its pilots")
                    : new PredictorLearner(settings, target),
            Unseen = (settings, target, purpose, threads) =>
                new PredictorValidation(settings, target, purpose, threads),
        };

    public static NetworkKind Link { get; } =
        new("link", Baseline: "greedy")
        {
            FileName = LinkModel.FileName,
            Usual = new()
            {
                Steps = 2000,
                Batch = 24,
                LearningRate = 0.006,
                Width = 32,
                Heads = 4,
                Layers = 1,
            },
            Create = LinkNetwork.Network,
            Trained = (network, values, _) => new TrainedLink(network, values),
            Pretrained = _ => LinkModel.Pretrained.File,
            Learner = (settings, target) =>
                settings.CsiAware
                    ? throw NotCsiAware("a link's errors come from its pilots")
                    : new LinkLearner(settings, target),
            Unseen = (settings, target, purpose, threads) => new LinkValidation(settings, target, purpose, threads),
        };

    public static IReadOnlyList<NetworkKind> All { get; } = [Kdl, Scheduler, Placer, Predictor, Link];

    /// <summary>The model's file in a run's folder.</summary>
    public string FileName { get; private init; } = $"{Name}.onnx";

    public string CheckpointFormat { get; private init; } = $"passml-{Name}-checkpoint";

    public bool TakesWeights { get; private init; }

    public Curriculum Curriculum { get; private init; } = Curriculum.FewUsers;

    public TrainingSettings Defaults => Usual with { Kind = this };

    /// <summary>The network of a width, a number of heads and a number of layers.</summary>
    public required Func<int, int, int, Transformer> Create { get; init; }

    /// <summary>That network with its weights, and whether they allow for a CSI error.</summary>
    public required Func<Transformer, float[], bool, TrainedWeights> Trained { get; init; }

    /// <summary>A built-in network of this kind.</summary>
    public required Func<PretrainedChoice, OnnxFile> Pretrained { get; init; }

    public required Func<TrainingSettings, TrainingTarget, Learner> Learner { get; init; }

    /// <summary>
    /// Drops that training never sees, on a number of threads. Those for Validation choose the best weights, and those
    /// for Evaluation report on them.
    /// </summary>
    public required Func<TrainingSettings, TrainingTarget, DropPurpose, int, Validation> Unseen { get; init; }

    private TrainingSettings Usual { get; init; } = new();

    /// <summary>The files that a model at this path consists of.</summary>
    public string[] Paths(string model) => FileName == Kdl.FileName ? [model, KdlModel.GradientPath(model)] : [model];

    public override string ToString() => Name;

    private static InputException NotCsiAware(string cause) =>
        new($"is for the kdl network; {cause}", place: "--csi-aware");
}

/// <summary>Which of a kind's built-in networks is meant.</summary>
/// <param name="CsiAware">The one for estimates, and not for exact channels.</param>
/// <param name="Wideband">The one for several subcarriers.</param>
internal readonly record struct PretrainedChoice(bool CsiAware, bool Wideband = false);
