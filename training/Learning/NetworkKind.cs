namespace PassML.Training;

/// <summary>A learner, and the rate that its validation rate is set against.</summary>
internal sealed record Lessons(ILearner Learner, double BaselineRate);

/// <summary>All that differs between the networks that can be trained.</summary>
internal abstract class NetworkKind
{
    public static NetworkKind Kdl { get; } = new KdlKind();

    public static NetworkKind Scheduler { get; } = new SchedulerKind();

    public static NetworkKind Placer { get; } = new PlacerKind();

    public static IReadOnlyList<NetworkKind> All { get; } = [Kdl, Scheduler, Placer];

    public abstract string Name { get; }

    /// <summary>The model's file in a run's folder.</summary>
    public virtual string FileName => $"{Name}.onnx";

    /// <summary>The method that the log compares it with.</summary>
    public abstract string Baseline { get; }

    public abstract string CheckpointFormat { get; }

    public virtual Curriculum Curriculum => Curriculum.FewUsers;

    public virtual TrainingSettings Defaults => new() { Kind = this };

    /// <summary>The files that a model at this path consists of.</summary>
    public virtual string[] Paths(string model) => [model];

    public abstract Transformer Create(int width, int heads, int layers);

    public abstract Lessons Prepare(TrainingSettings settings, Scenario? scenario, IReadOnlyList<DatasetFile> files);

    public abstract OutputFile[] Export(Checkpoint checkpoint, string path);

    public override string ToString() => Name;

    private class KdlKind : NetworkKind
    {
        private const int ValidationBatches = 40;

        public override string Name => "kdl";

        public override string FileName => "kdl.onnx";

        public override string Baseline => "select";

        public override string CheckpointFormat => "passml-checkpoint";

        public override string[] Paths(string model) => [model, KdlModel.GradientPath(model)];

        public override Transformer Create(int width, int heads, int layers) =>
            Training.Kdl.Network(width, heads, layers);

        public override Lessons Prepare(TrainingSettings settings, Scenario? scenario, IReadOnlyList<DatasetFile> files)
        {
            Examples training = new(settings, scenario, [.. files.Select(file => file.Training)], DropPurpose.Training);
            Examples unseen = new(
                settings,
                scenario,
                [.. files.Select(file => file.Validation)],
                DropPurpose.Validation
            );
            Example[] validation = [.. Enumerable.Range(0, ValidationBatches).Select(number => unseen.Draw(number))];
            double selectRate = validation.Average(example => example.MeanSumRate(Precoder.Select));
            return new(Learner(settings, training, validation), selectRate);
        }

        public override OutputFile[] Export(Checkpoint checkpoint, string path) => checkpoint.Trained.Files(path);

        protected virtual ILearner Learner(TrainingSettings settings, Examples training, Example[] validation) =>
            new KdlLearner(settings, training.Draw, validation);
    }

    private sealed class SchedulerKind : KdlKind
    {
        public override string Name => "scheduler";

        public override string CheckpointFormat => "passml-scheduler-checkpoint";

        public override Curriculum Curriculum => Curriculum.Crowds;

        public override TrainingSettings Defaults =>
            base.Defaults with
            {
                Steps = 4000,
                Batch = 96,
                Width = 16,
                Heads = 2,
            };

        public override Transformer Create(int width, int heads, int layers) =>
            Training.Scheduler.Network(width, heads, layers);

        protected override ILearner Learner(TrainingSettings settings, Examples training, Example[] validation) =>
            new SchedulerLearner(settings, training.Draw, validation);
    }

    private sealed class PlacerKind : NetworkKind
    {
        public override string Name => "placer";

        public override string Baseline => "aimed";

        public override string CheckpointFormat => "passml-placer-checkpoint";

        public override TrainingSettings Defaults =>
            base.Defaults with
            {
                Steps = 4000,
                Batch = 48,
                LearningRate = 0.002,
                Width = 48,
                Heads = 3,
                Layers = 1,
            };

        public override Transformer Create(int width, int heads, int layers) =>
            Training.Placer.Network(width, heads, layers);

        public override Lessons Prepare(TrainingSettings settings, Scenario? scenario, IReadOnlyList<DatasetFile> files)
        {
            if (files.Count > 0)
            {
                throw new InputException(
                    "the placer learns from rooms, not from channels; give a scenario or nothing",
                    files[0].Path
                );
            }

            if (settings.CsiAware && !(scenario?.CsiError > 0))
            {
                throw new InputException(
                    "is for the kdl network; the placer takes csiError from its scenario",
                    place: "--csi-aware"
                );
            }

            PlacerLearner learner = new(settings, scenario);
            return new(learner, learner.AimedRate());
        }

        public override OutputFile[] Export(Checkpoint checkpoint, string path) =>
            [OutputFile.Of(path, checkpoint.TrainedPlacer.Graph())];
    }
}
