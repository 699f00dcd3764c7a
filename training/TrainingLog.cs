using TorchSharp;
using TorchSharp.Modules;

namespace PassML.Training;

/// <summary>A run's log as it grows: a table, and events for TensorBoard.</summary>
internal sealed class TrainingLog(string folder, NetworkKind kind)
{
    public const string FileName = "training.csv";

    private readonly string[] _columns =
    [
        "step",
        "loss",
        "trainingRate",
        "validationRate",
        $"validation{BaselineName(kind)}Rate",
    ];
    private SummaryWriter? _events;
    private int _written;

    /// <summary>"Select", as it stands within a key.</summary>
    public static string BaselineName(NetworkKind kind) => char.ToUpperInvariant(kind.Baseline[0]) + kind.Baseline[1..];

    /// <summary>Writes the rows, if there are new ones.</summary>
    public void Write(IReadOnlyList<TrainingLogRow> rows)
    {
        if (rows.Count == _written)
        {
            return;
        }

        IEnumerable<object>[] table = [_columns, .. rows.Select(row => row.Cells.Cast<object>())];
        new OutputFile(Path.Combine(folder, FileName), stream => CsvTableWriter.WriteRows(stream, table)).Save();
        _events ??= StartEvents();
        foreach (TrainingLogRow row in rows.Skip(_written))
        {
            foreach ((string column, double value) in _columns.Zip(row.Cells).Skip(1))
            {
                _events.add_scalar(column, (float)value, row.Step, DateTimeOffset.UtcNow.ToUnixTimeSeconds());
            }
        }

        _written = rows.Count;
    }

    /// <summary>
    /// This run writes every row, also those of a run that it resumes. TensorBoard would draw earlier events over them.
    /// </summary>
    private SummaryWriter StartEvents()
    {
        const string Suffix = "passml";
        DirectoryInfo events = Directory.CreateDirectory(Path.Combine(folder, "tensorboard"));
        Array.ForEach(events.GetFiles($"events.out.tfevents.*.{Suffix}"), file => file.Delete());
        return torch.utils.tensorboard.SummaryWriter(events.FullName, Suffix);
    }
}
