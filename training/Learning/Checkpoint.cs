using System.Runtime.InteropServices;
using System.Text.Json.Nodes;

namespace PassML.Training;

/// <summary>One line of the training log. Rates are mean sum rates in bit/s/Hz.</summary>
internal sealed record LogRow(int Step, double Loss, double TrainingRate, double ValidationRate, double BaselineRate)
{
    public static string[] Columns(NetworkKind kind) =>
        ["step", "loss", "trainingRate", "validationRate", BaselineKey(kind)];

    /// <summary>"validationSelectRate".</summary>
    public static string BaselineKey(NetworkKind kind) =>
        $"validation{char.ToUpperInvariant(kind.Baseline[0])}{kind.Baseline[1..]}Rate";

    public double[] Cells => [Step, Loss, TrainingRate, ValidationRate, BaselineRate];
}

/// <summary>
/// A training run as stored: its settings, a checksum of its data, the optimiser and the log, in one JSON file.
/// </summary>
internal sealed record Checkpoint(
    TrainingSettings Settings,
    string Data,
    OptimiserState State,
    IReadOnlyList<LogRow> Log
)
{
    public const string FileName = "checkpoint.json";
    private const int Version = 1;

    public TrainedKdl Trained => TrainedKdl.Of(Settings.Network(), State.Values, Settings.CsiAware);

    public TrainedPlacer TrainedPlacer => new(Settings.Network(), State.Values);

    public static Checkpoint Load(string path)
    {
        JsonTree root = JsonTree.Parse(TextFile.ReadAll(path, Limits.ModelBytes), path);
        NetworkKind kind = NetworkKind.All.FirstOrDefault(kind => kind.CheckpointFormat == root["format"]?.Text)
            ?? throw root.Error("is not a PassML checkpoint");
        root.RequireVersion(Version);
        JsonTree body = root.Need("run");
        JsonTree json = body.Need("settings");
        if (root.Need("checksum").Text != Checksum(body))
        {
            throw root.Need("checksum").Error("does not match, so the checkpoint is corrupt");
        }

        TrainingSettings settings = json.Locate(
            new TrainingSettings
            {
                Kind = kind,
                Steps = json.Need("steps").Integer,
                Batch = json.Need("batch").Integer,
                LearningRate = json.Need("learningRate").Number,
                Width = json.Need("width").Integer,
                Heads = json.Need("heads").Integer,
                Layers = json.Need("layers").Integer,
                GeneralShare = json.Need("generalShare").Number,
                CsiAware = json.Need("csiAware").Flag,
                Seed = json.Need("seed").Long,
            }.Check
        );
        float[] Floats(string key) =>
            MemoryMarshal.Cast<byte, float>(Convert.FromBase64String(body.Need(key).Text).AsSpan()).ToArray();
        LogRow[] log = body.Need("log")
            .List(row =>
                row.Numbers is [var step, var loss, var training, var validation, var baseline]
                    ? new LogRow((int)step, loss, training, validation, baseline)
                    : throw row.Error("must have five numbers")
            );
        return new(
            settings,
            body.Need("data").Text,
            new(body.Need("step").Integer, Floats("weights"), Floats("adamMean"), Floats("adamVariance")),
            log
        );
    }

    public OutputFile File(string path)
    {
        static string Packed(float[] values) => Convert.ToBase64String(MemoryMarshal.AsBytes(values.AsSpan()));
        JsonObject body = Json.Object(
            (
                "settings",
                Json.Object(
                    ("steps", Settings.Steps),
                    ("batch", Settings.Batch),
                    ("learningRate", Settings.LearningRate),
                    ("width", Settings.Width),
                    ("heads", Settings.Heads),
                    ("layers", Settings.Layers),
                    ("generalShare", Settings.GeneralShare),
                    ("csiAware", Settings.CsiAware),
                    ("seed", Settings.Seed)
                )
            ),
            ("data", Data),
            ("step", State.Step),
            ("log", Json.List(Log.Select(row => Json.Numbers(row.Cells)))),
            ("weights", Packed(State.Values)),
            ("adamMean", Packed(State.Mean)),
            ("adamVariance", Packed(State.Variance))
        );
        return Json.File(
            path,
            Json.Object(
                ("format", Settings.Kind.CheckpointFormat),
                ("version", Version),
                ("checksum", Checksum(JsonTree.Parse(body.ToJsonString(), null))),
                ("run", body)
            )
        );
    }

    private static string Checksum(JsonTree body) => Hash.Of(body.ToString());
}
