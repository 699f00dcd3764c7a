using Google.Protobuf;
using Onnx;
using PassML.Inference.Onnx;

namespace PassML.Trainers;

/// <summary>
/// A network's weights in and out of one of PassML's ONNX files, with the metadata that <see cref="OnnxFile"/> checks.
/// </summary>
internal static class ModelFile
{
    private const string RecipeKey = "passml.recipe";
    private const string SeedKey = "passml.seed";
    private const string DataKey = "passml.data";

    public static void RequireUnrollable(int users, int waveguides) =>
        ScenarioRules.Require(
            users * waveguides <= Limits.StandaloneEntries,
            "--standalone",
            $"{users} users × {waveguides} waveguides is over the limit of {Limits.StandaloneEntries} for one file"
        );

    public static byte[] Serialise(OnnxGraph graph, string kind, TrainedWeights? trained)
    {
        GraphProto finished = graph.Finish(kind);
        (string Key, string Value)[] metadata =
        [
            (OnnxFile.KindKey, kind),
            (OnnxFile.ChecksumKey, Hash.Of(finished.ToByteArray())),
            .. trained is null ? [] : Describe(trained),
            // Last, so that a truncated file is never taken for a whole one.
            (OnnxFile.VersionKey, $"{OnnxFile.FormatVersion}"),
        ];
        ModelProto model = new()
        {
            IrVersion = OnnxFile.IrVersion,
            ProducerName = "PassML",
            ProducerVersion = Product.Version,
            OpsetImport = { new OperatorSetIdProto { Version = OnnxFile.Opset } },
            Graph = finished,
            MetadataProps =
            {
                metadata.Select(entry => new StringStringEntryProto { Key = entry.Key, Value = entry.Value }),
            },
        };
        return model.ToByteArray();
    }

    /// <summary>Takes the weights back out.</summary>
    public static TrainedWeights Read(OnnxFile file, NetworkKind kind)
    {
        (int width, int heads, int layers) = file.NetworkSize;
        Transformer network =
            Math.Max(width, layers) <= TrainingBounds.Width.High
                ? kind.Create(width, heads, layers)
                : throw file.WrongSize();

        Parameters parameters = new(network, sameTokens: true);
        float[] values = [.. parameters.Names.SelectMany(name => file.Weights(name) ?? throw file.WrongSize())];
        TrainedWeights trained = kind.Trained(network, values, file[OnnxFile.CsiKey] == "true") with
        {
            Origin = (file[RecipeKey], file[SeedKey], file[DataKey]) is ({ } recipe, { } seed, { } data)
                ? new(recipe, seed, data)
                : null,
        };
        return values.Length == parameters.Count && trained.Checksum == file[OnnxFile.WeightsKey]
            ? trained
            : throw file.WrongSize();
    }

    private static (string Key, string Value)[] Describe(TrainedWeights trained) =>
        [
            (OnnxFile.WeightsKey, trained.Checksum),
            (OnnxFile.CsiKey, trained.CsiAware ? "true" : "false"),
            (OnnxFile.ShapeKey, $"{trained.Network.Width},{trained.Network.Heads},{trained.Network.Layers}"),
            .. trained.Origin is var (recipe, seed, data)
                ? [(RecipeKey, recipe), (SeedKey, seed), (DataKey, data)]
                : Array.Empty<(string, string)>(),
        ];
}
