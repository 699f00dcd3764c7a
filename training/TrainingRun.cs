using Microsoft.ML;
using PassML.Studies;

namespace PassML.Training;

/// <summary>
/// One run of a trainer into a folder: a checkpoint and a log as it goes, and the model and its record at the end.
/// </summary>
/// <param name="Folder">Where the files go.</param>
/// <param name="Options">What was stated.</param>
internal sealed record TrainingRun(string Folder, TrainerOptions Options)
{
    /// <summary>The value of --from that names the built-in network.</summary>
    public const string Pretrained = "pretrained";

    public static string Predictor => NetworkKind.Predictor.Name;

    /// <summary>The default settings of the kdl network.</summary>
    public static TrainerOptions Defaults => TrainerOptions.Of(NetworkKind.Kdl.Defaults);

    public static IEnumerable<string> Networks => NetworkKind.All.Select(kind => kind.Name);

    /// <summary>Null for the checkpoint's network, the fine-tuned model's, or the one that suits the data.</summary>
    public string? Network { get; init; }

    /// <summary>The room to favour. With data, it gives only their link.</summary>
    public Scenario? Scenario { get; init; }

    public IReadOnlyList<TrainingFile> Files { get; init; } = [];

    /// <summary>The file of the model to fine-tune.</summary>
    public string? From { get; init; }

    public string ModelPath => Path.Combine(Folder, KindOrKdl.FileName);

    public string[] Outputs => [.. KindOrKdl.Paths(ModelPath), CheckpointPath, .. TrainingReport.Paths(Folder)];

    private NetworkKind? Kind => NetworkKind.All.FirstOrDefault(kind => kind.Name == Network);

    private string CheckpointPath => Path.Combine(Folder, Checkpoint.FileName);

    /// <summary>
    /// The Transformer and the scheduler have the same files, so which of them it will be does not matter.
    /// </summary>
    private NetworkKind KindOrKdl =>
        Kind
        ?? (
            IsResumed ? Checkpoint.Load(CheckpointPath).Settings.Kind
            : From is not null ? TrainedWeights.Load(From).Kind
            : Files.Any(file => file.HasPilots) ? NetworkKind.Predictor
            : NetworkKind.Kdl
        );

    private bool IsResumed => Options.Resume && File.Exists(CheckpointPath);

    /// <summary>Trains, and writes the model.</summary>
    public Summary Run(Watch watch)
    {
        TrainingReport report = Train(watch);
        OutputSet.Write(report.Files());
        return report.Summary;
    }

    /// <summary>
    /// When it is cancelled it leaves a checkpoint, from which a resumed run ends with the same model as an unbroken
    /// one.
    /// </summary>
    public TrainingReport Train(Watch watch)
    {
        NetworkKind kind = KindOrKdl;
        if (Files.Count > 0 && kind == NetworkKind.Placer)
        {
            throw new InputException(
                "the placer learns from rooms, not from channels; give a scenario or nothing",
                Files[0].Path
            );
        }

        if (
            Files.Count > 0
            && (
                kind == NetworkKind.Predictor || kind == NetworkKind.Link
                    ? Files is not [{ HasPilots: true }]
                    : Files.Any(file => file.HasPilots)
            )
        )
        {
            throw new InputException(
                "the predictor and the link network, and no other, "
                    + "learn from one file of pilots, as dataset --pilots writes it",
                Files[0].Path
            );
        }

        TrainingLog log = new(Folder, kind);
        int? firstStep = null;
        TrainerOptions options = Options with
        {
            Seed = Options.Seed ?? (IsResumed ? null : 1),
            CheckpointPath = CheckpointPath,
            Cancel = watch.Cancel,
            ReleasedChecksum = seed =>
                Hash.Of(Scenario?.Fingerprint() + string.Concat(Files.Select(file => file.ReleasedChecksum(seed)))),
            Progress = progress =>
            {
                log.Write(progress.Log);
                firstStep ??= progress.Step - 1;
                watch.Progress?.Invoke((double)(progress.Step - firstStep) / (progress.Steps - firstStep.Value));
            },
        };
        TrainingResult result = Fit(kind, options);
        log.Write(result.Checkpoint.Log);
        if (result.End == TrainingEnd.Cancelled)
        {
            string earlier = File.Exists(ModelPath) ? $", and {ModelPath} is still the earlier run's" : "";
            Notices.Raise(
                $"step {result.Checkpoint.State.Step} is saved in {CheckpointPath}{earlier}; --resume goes on from it"
            );
            throw new OperationCanceledException(watch.Cancel);
        }

        return new(this, result);
    }

    private TrainingResult Fit(NetworkKind kind, TrainerOptions options)
    {
        MLContext context = new();
        TrainingResult With<TModel>(
            Func<TrainerOptions<TModel>, NetworkTrainer<TModel>> create,
            Func<string, TModel> load
        )
            where TModel : class
        {
            NetworkTrainer<TModel> trainer = create(new(options) { From = From is null ? null : load(From) });
            TrainingTarget Target(long seed) =>
                Files switch
                {
                    [] => Scenario is null ? TrainingTarget.General : trainer.TargetOf(Scenario, seed),
                    [{ HasPilots: true } only] => InputException.Blame(only.Path, () =>
                        trainer.TargetOf(only.View, validation: null, seed)
                    ),
                    _ => new(
                        null,
                        [.. Files.Select(file => new TrainingData(file.View, validation: null, seed, file.Path))]
                    ),
                };
            return trainer.Fit(Target, rows: null).Result;
        }

        return kind == NetworkKind.Placer ? With(stated => new PlacerTrainer(context, stated), PlacerModel.Load)
            : kind == NetworkKind.Predictor ? With(stated => new PredictorTrainer(context, stated), PredictorModel.Load)
            : kind == NetworkKind.Link ? With(stated => new LinkTrainer(context, stated), LinkModel.Load)
            : With(stated => new KdlTrainer(context, stated, Kind), KdlModel.Load);
    }
}
