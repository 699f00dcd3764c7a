namespace PassML.Trainers;

/// <summary>
/// The one way in which a network is trained: steps, validation, the best weights so far, and checkpoints.
/// </summary>
internal sealed class TrainingLoop
{
    private readonly TrainerOptions _options;
    private readonly TrainingTarget _target;
    private readonly List<string> _remarks = [];
    private Checkpoint _saved;
    private bool _ownsCheckpoint;

    /// <param name="options">What the caller has stated.</param>
    /// <param name="start">The settings and the first weights, or a checkpoint to go on from.</param>
    /// <param name="target">What to be good at.</param>
    public TrainingLoop(TrainerOptions options, Checkpoint start, TrainingTarget target) =>
        (_options, _saved, _target, _ownsCheckpoint) = (options, start, target, options.Resume);

    private TrainingSettings Settings => _saved.Settings;

    /// <summary>
    /// Steps between lines of the log: ten lines for a short run, then one for each 250 steps, up to 200 lines.
    /// </summary>
    private int LogInterval => Math.Clamp(Settings.Steps / 10, 1, Math.Max(250, Settings.Steps / 200));

    private bool IsOutOfPatience => _saved.Log.Count(row => row.Step > _saved.Best?.Step) >= _options.Patience;

    public TrainingResult Run(TorchDevice device)
    {
        NetworkKind kind = Settings.Kind;
        Validation validation = kind.Unseen(Settings, _target, DropPurpose.Validation, _options.Threads);
        Learner learner = kind.Learner(Settings, _target);
        using Trainer trainer = new(learner, Settings, _saved.State, device, _options.Threads);
        if (_saved is { From: not null, Best: null } or { Best: null, Log.Count: > 0 })
        {
            _saved = Validated(_saved, validation).Checkpoint; // so that fine-tuning never ends worse than it began
        }

        TrainingEnd end = Train(learner, trainer, validation);
        _saved = _saved with { State = end == TrainingEnd.Diverged ? _saved.State : trainer.State };
        if (end == TrainingEnd.Completed && (_saved.Log is not [.., var last] || last.Step != trainer.Step))
        {
            Log(trainer, validation, new(), new()); // it was stopped, and then resumed to just that step
        }

        Save();

        // Weights between two lines of the log count for this result alone, or a resumed run could end otherwise.
        Checkpoint kept = end == TrainingEnd.Cancelled ? Validated(_saved, validation).Checkpoint : _saved;
        Remark(end, trainer.Step, kept.Best!);
        return new(kept, end, _target, validation, _options.Threads) { Remarks = _remarks };
    }

    private static (Checkpoint Checkpoint, double Rate) Validated(Checkpoint checkpoint, Validation validation)
    {
        OptimiserState state = checkpoint.State;
        Scores scores;
        try
        {
            scores = validation.Measure(checkpoint.Settings.Trained(state.Values));
        }
        catch (NotFiniteNumberException)
        {
            scores = new([0], [0]); // weights that are about to diverge
        }
        bool isBest = checkpoint.Best is null || scores.Objective > checkpoint.Best.Objective;
        return (
            isBest ? checkpoint with { Best = new(state.Step, scores.Objective, state.Values) } : checkpoint,
            scores.Rate
        );
    }

    private TrainingEnd Train(Learner learner, Trainer trainer, Validation validation)
    {
        (RunningMean losses, RunningMean rates) = (new(), new());
        while (trainer.Step < Settings.Steps)
        {
            if (_options.Cancel.IsCancellationRequested || IsOutOfPatience)
            {
                return IsOutOfPatience ? TrainingEnd.OutOfPatience : TrainingEnd.Cancelled;
            }

            if (learner.Step(trainer) is not var (loss, rate))
            {
                return _saved.Best is not null
                    ? TrainingEnd.Diverged
                    : throw new ArithmeticException(
                        $"training diverged at step {trainer.Step + 1}; lower --learning-rate"
                    );
            }

            losses.Add(loss);
            rates.Add(rate);
            bool isLogged = trainer.Step % LogInterval == 0 || trainer.Step == Settings.Steps;
            if (isLogged)
            {
                Log(trainer, validation, losses, rates);
                Save();
                (losses, rates) = (new(), new());
            }

            _options.Progress?.Invoke(new(trainer.Step, Settings.Steps, _saved.Log, isLogged));
        }

        return TrainingEnd.Completed;
    }

    private void Log(Trainer trainer, Validation validation, RunningMean losses, RunningMean rates)
    {
        (Checkpoint validated, double rate) = Validated(_saved with { State = trainer.State }, validation);
        _saved = validated with
        {
            Log = [.. _saved.Log, new(trainer.Step, losses.Mean, rates.Mean, rate, validation.Baseline.Rate)],
        };
    }

    /// <summary>An earlier run's checkpoint stays where it is until this run has one to put in its place.</summary>
    private void Save()
    {
        if (_options.CheckpointPath is not { } path)
        {
            return;
        }

        if (_ownsCheckpoint || !File.Exists(path))
        {
            _saved.File(path).Save();
        }
        else
        {
            string kept = Path.ChangeExtension(path, ".previous.json");
            OutputSet.Write(OutputFile.Of(kept, File.ReadAllBytes(path)), _saved.File(path));
            Notices.Raise($"training started anew, and the earlier checkpoint is now {kept}; --resume continues a run");
        }

        _ownsCheckpoint = true;
    }

    private void Remark(TrainingEnd end, int step, BestWeights best)
    {
        string?[] remarks =
        [
            _target.HasWeights && Settings.Kind == NetworkKind.Kdl
                ? "A Transformer takes no weights, so this one is trained and validated without them; "
                    + "--network scheduler learns them."
                : null,
            end == TrainingEnd.Diverged ? $"Training diverged at step {step + 1}; lower --learning-rate." : null,
            end == TrainingEnd.OutOfPatience
                ? $"It stopped early, after {Names.Counted(_options.Patience!.Value, "validation")} with no gain."
                : null,
        ];
        _remarks.AddRange(remarks.OfType<string>());
        _remarks.ForEach(Notices.Raise);
        if (best.Step != step)
        {
            _remarks.Add($"The model is that of step {best.Step}, which did best on validation.");
        }
    }
}

/// <summary>A finished run, with what is needed to report on it.</summary>
internal sealed record TrainingResult(
    Checkpoint Checkpoint,
    TrainingEnd End,
    TrainingTarget Target,
    Validation Validation,
    int Threads
)
{
    public required IReadOnlyList<string> Remarks { get; init; }

    public TrainingSettings Settings => Checkpoint.Settings;

    public Validation Unseen(TrainingTarget target, DropPurpose purpose) =>
        Settings.Kind.Unseen(Settings, target, purpose, Threads);
}
