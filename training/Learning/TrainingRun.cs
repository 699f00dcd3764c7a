namespace PassML.Training;

/// <summary>Trains the KDL network into a folder: a checkpoint and a log as it goes, and the ONNX files at the end.</summary>
/// <param name="folder">Where the files go.</param>
/// <param name="settings">The run.</param>
/// <param name="scenario">The room to favour, if any.</param>
/// <param name="files">Datasets to draw from, if any.</param>
internal sealed class TrainingRun(string folder, TrainingSettings settings, Scenario? scenario, IReadOnlyList<DatasetFile> files)
{
    private const int ValidationBatches = 40;
    private static readonly string[] FileNames = ["kdl.onnx", "kdl.grad.onnx", "training.csv", Checkpoint.FileName];

    public string ModelPath => Outputs(folder)[0];

    private string CheckpointPath => Path.Combine(folder, Checkpoint.FileName);

    public static string[] Outputs(string folder) => [.. FileNames.Select(name => Path.Combine(folder, name))];

    /// <summary>When it is cancelled it saves a checkpoint, from which <paramref name="resume"/> ends with the same model as an unbroken run.</summary>
    public Checkpoint Run(bool resume, Action<double> progress, CancellationToken cancel)
    {
        Examples training = new(settings.Check(), scenario, [.. files.Select(file => file.Training)], DropPurpose.Training);
        Examples unseen = new(settings, scenario, [.. files.Select(file => file.Validation)], DropPurpose.Validation);
        Example[] validation = [.. Enumerable.Range(0, ValidationBatches).Select(number => unseen.Draw(number))];
        double select = validation.Average(example => example.MeanSumRate(Precoder.Select));
        KdlLearner learner = new(settings, training.Draw, validation);
        Checkpoint saved = Start(resume, learner.Parameters);

        using Trainer trainer = new(learner, settings, saved.State);
        int interval = Math.Clamp(settings.Steps / 10, 1, Math.Max(250, settings.Steps / 200));
        (RunningMean losses, RunningMean rates) = (default, default);
        while (trainer.Step < settings.Steps)
        {
            (double loss, double rate) = trainer.Advance();
            losses.Add(loss);
            rates.Add(rate);
            if (trainer.Step % interval == 0 || trainer.Step == settings.Steps || cancel.IsCancellationRequested)
            {
                saved = saved with { State = trainer.State, Log = [.. saved.Log, new(trainer.Step, losses.Mean, rates.Mean, trainer.Validate(), select)] };
                Save(saved);
                (losses, rates) = (default, default);
                if (cancel.IsCancellationRequested)
                {
                    Notices.Raise($"step {trainer.Step} is saved in {CheckpointPath}; --resume goes on from it");
                    throw new OperationCanceledException(cancel);
                }
            }

            progress((double)trainer.Step / settings.Steps);
        }

        Save(saved);
        saved.Trained.Save(ModelPath);
        return saved;
    }

    private Checkpoint Start(bool resume, Parameters parameters)
    {
        string data = Hash.Of(scenario?.Fingerprint() + string.Concat(files.Select(file => file.Checksum)));
        Checkpoint fresh = new(settings, data, OptimiserState.Initial(parameters, settings.Seed), []);
        if (!File.Exists(CheckpointPath))
        {
            if (resume)
            {
                Notices.Raise($"{CheckpointPath}: there is no checkpoint yet, so training starts from the beginning");
            }

            return fresh;
        }

        if (!resume)
        {
            string kept = Path.ChangeExtension(CheckpointPath, ".previous.json");
            File.Move(CheckpointPath, kept, overwrite: true);
            Notices.Raise($"training starts anew, and the earlier checkpoint is now {kept}; --resume continues a run");
            return fresh;
        }

        Checkpoint saved = Checkpoint.Load(CheckpointPath);
        string? fault = saved.Data != data ? "it was trained on another scenario or other data"
            : saved.Settings with { Steps = settings.Steps } != settings ? $"it has other settings: {saved.Settings}"
            : saved.State.Step > settings.Steps ? $"it is already at step {saved.State.Step}, beyond the {settings.Steps} asked for" : null;
        return fault is null ? saved with { Settings = settings } : throw new InputException($"cannot be resumed: {fault}", CheckpointPath);
    }

    private void Save(Checkpoint checkpoint)
    {
        checkpoint.Save(CheckpointPath);
        OutputFile.Write(Outputs(folder)[2], stream => CsvTableWriter.WriteRows(stream, [LogRow.Columns, .. checkpoint.Log.Select(row => row.Cells.Cast<object>())]));
    }
}
