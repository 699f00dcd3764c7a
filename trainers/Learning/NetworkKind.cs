namespace PassML.Trainers;

/// <summary>All that differs between the networks that can be trained.</summary>
internal abstract class NetworkKind
{
    public static NetworkKind Kdl { get; } = new KdlKind();

    public static NetworkKind Scheduler { get; } = new SchedulerKind();

    public static NetworkKind Placer { get; } = new PlacerKind();

    public static NetworkKind Predictor { get; } = new PredictorKind();

    public static IReadOnlyList<NetworkKind> All { get; } = [Kdl, Scheduler, Placer, Predictor];

    public abstract string Name { get; }

    /// <summary>The model's file in a run's folder.</summary>
    public virtual string FileName => $"{Name}.onnx";

    /// <summary>The method that the log compares it with.</summary>
    public abstract string Baseline { get; }

    public virtual string CheckpointFormat => $"passml-{Name}-checkpoint";

    public virtual bool TakesWeights => false;

    public virtual Curriculum Curriculum => Curriculum.FewUsers;

    public virtual TrainingSettings Defaults => new() { Kind = this };

    /// <summary>The files that a model at this path consists of.</summary>
    public virtual string[] Paths(string model) => [model];

    public abstract Transformer Create(int width, int heads, int layers);

    public abstract TrainedWeights Trained(Transformer network, float[] values, bool csiAware);

    /// <summary>The built-in network of this kind.</summary>
    public abstract TrainedWeights Pretrained(bool csiAware);

    public abstract Learner Learner(TrainingSettings settings, TrainingTarget target);

    /// <summary>
    /// Drops that training never sees: the target's own or, for a general target, those of generated rooms.
    /// </summary>
    /// <param name="settings">The run.</param>
    /// <param name="target">What it is for.</param>
    /// <param name="purpose">Validation chooses the best weights, and Evaluation reports on them.</param>
    /// <param name="threads">0 for every core.</param>
    public abstract Validation Unseen(
        TrainingSettings settings,
        TrainingTarget target,
        DropPurpose purpose,
        int threads
    );

    public override string ToString() => Name;

    private class KdlKind : NetworkKind
    {
        public override string Name => "kdl";

        public override string FileName => "kdl.onnx";

        public override string Baseline => "select";

        public override string CheckpointFormat => "passml-checkpoint";

        public override string[] Paths(string model) => [model, KdlModel.GradientPath(model)];

        public override Transformer Create(int width, int heads, int layers) =>
            Trainers.Kdl.Network(width, heads, layers);

        public override TrainedWeights Trained(Transformer network, float[] values, bool csiAware) =>
            new TrainedTransformer(network, values, csiAware);

        public override TrainedWeights Pretrained(bool csiAware) =>
            TrainedKdl.From(csiAware ? KdlModel.PretrainedForImperfectCsi : KdlModel.Pretrained);

        public override Learner Learner(TrainingSettings settings, TrainingTarget target) =>
            new KdlLearner(settings, new Examples(settings, target, DropPurpose.Training).Draw);

        public override Validation Unseen(
            TrainingSettings settings,
            TrainingTarget target,
            DropPurpose purpose,
            int threads
        ) => PrecoderValidation.Of(settings, target, purpose, threads);
    }

    private sealed class SchedulerKind : KdlKind
    {
        public override string Name => "scheduler";

        public override string CheckpointFormat => "passml-scheduler-checkpoint";

        public override bool TakesWeights => true;

        public override Curriculum Curriculum => Curriculum.Crowds;

        public override TrainingSettings Defaults =>
            base.Defaults with
            {
                Steps = 2000,
                Batch = 96,
                Width = 16,
                Heads = 2,
            };

        public override Transformer Create(int width, int heads, int layers) =>
            Trainers.Scheduler.Network(width, heads, layers);

        public override TrainedWeights Trained(Transformer network, float[] values, bool csiAware) =>
            new TrainedScheduler(network, values, csiAware);

        public override TrainedWeights Pretrained(bool csiAware) => TrainedKdl.From(KdlModel.PretrainedScheduler);

        public override Learner Learner(TrainingSettings settings, TrainingTarget target) =>
            new SchedulerLearner(settings, new Examples(settings, target, DropPurpose.Training).Draw);
    }

    private sealed class PredictorKind : NetworkKind
    {
        public override string Name => "predictor";

        public override string Baseline => "prony";

        public override TrainingSettings Defaults =>
            base.Defaults with
            {
                Steps = 2000,
                Batch = 24,
                LearningRate = 0.004,
                Width = 48,
                Heads = 4,
                Layers = 2,
            };

        public override Transformer Create(int width, int heads, int layers) =>
            WienerNetwork.Network(width, heads, layers);

        public override TrainedWeights Trained(Transformer network, float[] values, bool csiAware) =>
            new TrainedPredictor(network, values);

        public override TrainedWeights Pretrained(bool csiAware) => TrainedPredictor.From(PredictorModel.Pretrained);

        public override Learner Learner(TrainingSettings settings, TrainingTarget target)
        {
            ScenarioRules.Require(
                !settings.CsiAware,
                "--csi-aware",
                $"is for the kdl network; a predictor's errors come from its pilots"
            );
            return new PredictorLearner(settings, target);
        }

        public override Validation Unseen(
            TrainingSettings settings,
            TrainingTarget target,
            DropPurpose purpose,
            int threads
        ) => new PredictorValidation(settings, target, purpose, threads);
    }

    private sealed class PlacerKind : NetworkKind
    {
        public override string Name => "placer";

        public override string Baseline => "aimed";

        public override TrainingSettings Defaults =>
            base.Defaults with
            {
                Steps = 2000,
                Batch = 48,
                LearningRate = 0.002,
                Width = 48,
            };

        public override Transformer Create(int width, int heads, int layers) =>
            Trainers.Placer.Network(width, heads, layers);

        public override TrainedWeights Trained(Transformer network, float[] values, bool csiAware) =>
            new TrainedPlacer(network, values);

        public override TrainedWeights Pretrained(bool csiAware) => TrainedPlacer.From(PlacerModel.Pretrained);

        public override Learner Learner(TrainingSettings settings, TrainingTarget target)
        {
            ScenarioRules.Require(
                !settings.CsiAware || !target.HasExactCsi,
                "--csi-aware",
                $"is for the kdl network; the placer takes csiError from its scenario"
            );
            return new PlacerLearner(settings, target.Scenario);
        }

        public override Validation Unseen(
            TrainingSettings settings,
            TrainingTarget target,
            DropPurpose purpose,
            int threads
        ) =>
            target.Scenario is null
                ? new GeneralPlacerValidation(settings, purpose)
                : new PlacerValidation(settings, target, purpose, threads);
    }
}
