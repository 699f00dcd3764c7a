using System.Text.Json.Nodes;
using PassML.Studies;

namespace PassML.Training;

/// <summary>Trains a network into a folder: a checkpoint and a log as it goes, and the ONNX files at the end.</summary>
/// <param name="folder">Where the files go.</param>
/// <param name="settings">The run.</param>
/// <param name="scenario">The room to favour, if any.</param>
/// <param name="files">Datasets to draw from, if any.</param>
internal sealed class TrainingRun(
    string folder,
    TrainingSettings settings,
    Scenario? scenario,
    IReadOnlyList<DatasetFile> files
)
{
    public string ModelPath => Path.Combine(folder, settings.Kind.FileName);

    public string[] Outputs => [.. settings.Kind.Paths(ModelPath), LogPath, CheckpointPath];

    /// <summary>
    /// Steps between lines of the log: ten lines for a short run, then one for each 250 steps, up to 200 lines.
    /// </summary>
    private int LogInterval => Math.Clamp(settings.Steps / 10, 1, Math.Max(250, settings.Steps / 200));

    private string CheckpointPath => Path.Combine(folder, Checkpoint.FileName);

    private string LogPath => Path.Combine(folder, "training.csv");

    /// <summary>Trains, and writes the model.</summary>
    public Summary Run(bool resume, Watch watch)
    {
        Checkpoint last = Train(resume, watch);
        OutputSet.Write(settings.Kind.Export(last, ModelPath));

        LogRow row = last.Log[^1];
        JsonObject json = Json.Object(
            ("model", ModelPath),
            ("steps", row.Step),
            ("weights", last.State.Values.Length),
            ("validationRate", row.ValidationRate),
            (LogRow.BaselineKey(settings.Kind), row.BaselineRate)
        );
        string read = string.Concat(files.Select(file => $"Read {file.Path} as {file.Reading}. "));
        string reached =
            $"On unseen drops it reaches {row.ValidationRate:F2} bit/s/Hz, "
            + $"{row.ValidationRate / row.BaselineRate:P2} of {settings.Kind.Baseline}'s rate.";
        return new(json, $"{read}Wrote {ModelPath} after {row.Step} steps. {reached}");
    }

    /// <summary>
    /// When it is cancelled it saves a checkpoint, from which <paramref name="resume"/> ends with the same model as an
    /// unbroken run.
    /// </summary>
    public Checkpoint Train(bool resume, Watch watch)
    {
        TorchRuntime.Configure();
        (ILearner learner, double baselineRate) = settings.Kind.Prepare(settings.Check(), scenario, files);
        Checkpoint saved = Start(resume, learner.Parameters);
        int firstStep = saved.State.Step;

        using Trainer trainer = new(learner, settings, saved.State);
        RunningMean losses = default;
        RunningMean rates = default;
        while (trainer.Step < settings.Steps)
        {
            (double loss, double rate) = trainer.Advance();
            losses.Add(loss);
            rates.Add(rate);
            if (trainer.Step % LogInterval == 0 || trainer.Step == settings.Steps)
            {
                LogRow row = new(trainer.Step, losses.Mean, rates.Mean, trainer.Validate(), baselineRate);
                saved = saved with { State = trainer.State, Log = [.. saved.Log, row] };
                Save(saved);
                losses = rates = default;
            }

            if (watch.Cancel.IsCancellationRequested && trainer.Step < settings.Steps)
            {
                Save(saved with { State = trainer.State });
                string earlier = File.Exists(ModelPath) ? $", and {ModelPath} is still the earlier run's" : "";
                Notices.Raise($"step {trainer.Step} is saved in {CheckpointPath}{earlier}; --resume goes on from it");
                throw new OperationCanceledException(watch.Cancel);
            }

            watch.Progress?.Invoke((double)(trainer.Step - firstStep) / (settings.Steps - firstStep));
        }

        // A run that was stopped, and is then resumed to just that step, still needs its last line.
        if (saved.Log is not [.., var last] || last.Step != trainer.Step)
        {
            saved = saved with { Log = [.. saved.Log, new(trainer.Step, 0, 0, trainer.Validate(), baselineRate)] };
        }

        Save(saved);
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
        string? fault =
            saved.Data != data ? "it was trained on another scenario or other data"
            : saved.Settings with { Steps = settings.Steps } != settings ? $"it has other settings: {saved.Settings}"
            : saved.State.Step > settings.Steps
                ? $"it is already at step {saved.State.Step}, beyond the {settings.Steps} asked for"
            : null;
        return fault is null
            ? saved with
            {
                Settings = settings,
            }
            : throw new InputException($"cannot be resumed: {fault}", CheckpointPath);
    }

    private void Save(Checkpoint checkpoint)
    {
        IEnumerable<object>[] log =
        [
            LogRow.Columns(settings.Kind),
            .. checkpoint.Log.Select(row => row.Cells.Cast<object>()),
        ];
        OutputSet.Write(checkpoint.File(CheckpointPath), new(LogPath, stream => CsvTableWriter.WriteRows(stream, log)));
    }
}
