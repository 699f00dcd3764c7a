using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Microsoft.ML;
using Microsoft.ML.Data;
using PassML.Inference.MLNet.Channels;
using PassML.Inference.ShortTerm.Prediction.Recorded;

namespace PassML.Training;

/// <summary>A file of channels or of pilots that a run trains on.</summary>
/// <param name="file">Its name.</param>
/// <param name="view">Its rows.</param>
/// <param name="staged">Where it is until the run's outputs are committed, if that is elsewhere.</param>
internal sealed class TrainingFile(ChannelFile file, IDataView view, string? staged = null) : IDisposable
{
    private readonly FileDrops? _drops = (view as ChannelsView)?.Drops as FileDrops;

    /// <summary>A large file takes seconds, so this runs beside the first steps.</summary>
    private readonly Task<string> _sha256 = Task.Factory.StartNew(
        () => Sha256(staged ?? TableReader.Split(file.Path).File),
        TaskCreationOptions.LongRunning
    );

    public string Path => file.Path;

    public IDataView View => view;

    public bool HasPilots => _drops is null;

    public string Reading =>
        _drops?.Reading ?? (IsRecording ? "a recording, whose later rows stand for the truth" : "moments of pilots");

    private bool IsRecording { get; init; }

    /// <summary>The scenario that a file of pilots was simulated in, if its users are a walk.</summary>
    public Scenario? Walkers =>
        IsRecording ? null : StoredDataset.InArchive(TableReader.Split(Path).File, TableKind.Pilots.Name)?.Walkers;

    public IEnumerable<string> Remarks => _drops?.Remarks ?? [];

    /// <param name="path">The table.</param>
    /// <param name="axes">Of its arrays.</param>
    /// <param name="scenario">Its link takes the place of a dataset's own.</param>
    /// <param name="powerDbm">In place of either's.</param>
    /// <param name="noiseDbm">Likewise.</param>
    public static TrainingFile Open(
        string path,
        StatedAxes axes,
        Scenario? scenario,
        double? powerDbm,
        double? noiseDbm
    )
    {
        if (!PilotFile.IsOne(path))
        {
            axes.RequireAllFor("channels");
            ChannelFile file = new(path) { Axes = axes.For("channels") };
            return new(
                file,
                new ChannelsView(new FileDrops(file, FileDrops.DatasetOf(file), scenario?.Link, powerDbm, noiseDbm))
            );
        }

        axes.RequireAllFor("pilots", "truth", "layouts", "layout", "users");
        return (powerDbm ?? noiseDbm) is null
            ? new(
                new(path) { Axes = axes.For("pilots") },
                PassExtensions.PilotRows(new MLContext().Data, path, scenario, new() { Axes = axes })
            )
            : throw new InputException("holds pilots, whose powers are their scenario's", path);
    }

    /// <summary>Channels over time, for the predictor.</summary>
    public static TrainingFile OpenRecording(string path, StatedAxes axes, bool isRaw)
    {
        axes.RequireAllFor("channels");
        ChannelFile file = new(path) { Axes = axes.For("channels") };
        return new(file, new MLContext().Data.LoadRecording(file, isRaw)) { IsRecording = true };
    }

    public static bool HoldsPilots(string path) => PilotFile.IsOne(path);

    /// <summary>What a run's record says of it.</summary>
    public JsonObject ToJson() =>
        Json.Object(
            ("file", Path),
            ("sha256", _sha256.GetAwaiter().GetResult()),
            ("axes", file.Axes),
            ("powerDbm", _drops?.Link.PowerDbm),
            ("noiseDbm", _drops?.Link.NoiseDbm)
        );

    /// <summary>
    /// What the checkpoints of releases up to 0.2.0 know it by: the rows that their random split trained on.
    /// </summary>
    public string ReleasedChecksum(long seed)
    {
        MLContext context = new(seed: 0);
        IDataView rows = context.Data.LoadFromEnumerable(
            ChannelRow.From(ChannelBatch.Load(staged ?? Path, file.Axes), new(0, 0))
        );
        IDataView training = context
            .Data.TrainTestSplit(rows, testFraction: 0.1, seed: (int)(seed & int.MaxValue))
            .TrainSet;
        double[] values = [.. training.GetColumn<double[]>(nameof(ChannelRow.Channel)).SelectMany(channel => channel)];
        return Hash.Of(MemoryMarshal.AsBytes(values.AsSpan()));
    }

    public void Dispose() => _drops?.Dispose();

    private static string Sha256(string path)
    {
        using FileStream bytes = InputFile.Open(path, Limits.TableBytes);
        return Convert.ToHexStringLower(SHA256.HashData(bytes));
    }
}
