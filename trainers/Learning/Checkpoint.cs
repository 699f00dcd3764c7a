using System.Runtime.InteropServices;
using System.Text.Json.Nodes;

namespace PassML.Trainers;

/// <summary>The weights that have done best on validation so far.</summary>
internal sealed record BestWeights(int Step, double Objective, float[] Values);

/// <summary>
/// A training run as stored: its settings, a checksum of its data, the optimiser and the log, in one JSON file.
/// </summary>
internal sealed record Checkpoint(
    TrainingSettings Settings,
    string Data,
    OptimiserState State,
    IReadOnlyList<TrainingLogRow> Log
)
{
    public const string FileName = "checkpoint.json";

    /// <summary>
    /// Version 1 has Adam for its optimiser, and neither best weights nor a model that it started from.
    /// </summary>
    private const int Version = 2;

    public BestWeights? Best { get; init; }

    /// <summary>The checksum of the model that the run fine-tunes, if any.</summary>
    public string? From { get; init; }

    /// <summary>The network to export: the best, or the last if none has been validated.</summary>
    public TrainedWeights Trained => Settings.Trained(Best?.Values ?? State.Values) with { Origin = Origin };

    private ModelOrigin Origin =>
        new(
            Json.Object(("network", Settings.Kind.Name), ("settings", Settings.ToJson()), ("fromWeights", From))
                .ToJsonString(),
            FormattableString.Invariant($"{Settings.Seed}"),
            Data == TrainingTarget.General.Checksum ? "generated rooms" : Data
        );

    public static Checkpoint Load(string path)
    {
        JsonTree root = JsonTree.Parse(TextFile.ReadAll(path, Limits.ModelBytes), path);
        NetworkKind kind = NetworkKind.All.FirstOrDefault(kind => kind.CheckpointFormat == root["format"]?.Text)
            ?? throw root.Error("is not a PassML checkpoint");
        root.RequireVersion(Version);
        JsonTree body = root.Need("run");
        if (root.Need("checksum").Text != Checksum(body))
        {
            throw root.Need("checksum").Error("does not match, so the checkpoint is corrupt");
        }

        static float[] Floats(JsonTree packed) =>
            MemoryMarshal.Cast<byte, float>(Convert.FromBase64String(packed.Text).AsSpan()).ToArray();
        static TrainingLogRow Row(JsonTree row) =>
            row.Numbers is [var step, var loss, var training, var validation, var baseline]
                ? new((int)step, loss, training, validation, baseline)
                : throw row.Error("must have five numbers");
        OptimiserState state = new(
            body.Need("step").Integer,
            Floats(body.Need("weights")),
            Floats(body.Need("adamMean")),
            Floats(body.Need("adamVariance"))
        );
        return new(
            TrainingSettings.Read(body.Need("settings"), kind),
            body.Need("data").Text,
            state,
            body.Need("log").List(Row)
        )
        {
            From = body["from"]?.Text,
            Best = body["best"] is { } best
                ? new(best.Need("step").Integer, best.Need("objective").Number, Floats(best.Need("weights")))
                : null,
        };
    }

    public OutputFile File(string path)
    {
        static string Packed(float[] values) => Convert.ToBase64String(MemoryMarshal.AsBytes(values.AsSpan()));
        JsonObject body = Json.Object(
            ("settings", Settings.ToJson()),
            ("data", Data),
            ("from", From),
            ("step", State.Step),
            ("log", Json.List(Log.Select(row => Json.Numbers(row.Cells)))),
            ("weights", Packed(State.Values)),
            ("adamMean", Packed(State.Mean)),
            ("adamVariance", Packed(State.Variance)),
            (
                "best",
                Best is null
                    ? null
                    : Json.Object(("step", Best.Step), ("objective", Best.Objective), ("weights", Packed(Best.Values)))
            )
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
