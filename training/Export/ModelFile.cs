using System.Globalization;
using System.Runtime.InteropServices;
using Google.Protobuf;
using Onnx;
using PassML.Studies;

namespace PassML.Training;

/// <summary>
/// A network's weights in and out of one of PassML's ONNX files, with the metadata that <see cref="OnnxFile"/> checks.
/// </summary>
internal static class ModelFile
{
    public static byte[] Serialise(OnnxGraph graph, string kind, Transformer network, float[] values, bool csiAware)
    {
        GraphProto finished = graph.Finish(kind);
        (string Key, string Value)[] metadata =
        [
            (OnnxFile.KindKey, kind),
            (OnnxFile.ChecksumKey, Hash.Of(finished.ToByteArray())),
            (OnnxFile.WeightsKey, Checksum(network, values)),
            (OnnxFile.CsiKey, csiAware ? "true" : "false"),
            (OnnxFile.ShapeKey, $"{network.Width},{network.Heads},{network.Layers}"),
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

    /// <summary>Writes the files of a network with this many weights.</summary>
    public static Summary Write(int weights, params OutputFile[] files)
    {
        OutputSet.Write(files);
        string[] paths = [.. files.Select(file => file.Path)];
        return new(
            Json.Object(("files", Json.Texts(paths)), ("weights", weights)),
            $"Wrote {string.Join(" and ", paths)}."
        );
    }

    /// <summary>Takes the weights back out, given how to make the network from its width, heads and layers.</summary>
    public static (Transformer Network, float[] Values) Read(OnnxFile file, Func<int, int, int, Transformer> create)
    {
        InputException Corrupt() =>
            new(
                "is corrupt: the network's size does not match its weights",
                file.Name,
                $"metadata {OnnxFile.ShapeKey}"
            );
        int Size(string text) =>
            int.TryParse(text, CultureInfo.InvariantCulture, out int size)
            && size > 0
            && size <= TrainingSettings.WidthBound.High
                ? size
                : throw Corrupt();
        float[] Matrix(string name) => file.Weights(name) ?? throw Corrupt();

        int[] shape = [.. (file[OnnxFile.ShapeKey] ?? "").Split(',').Select(Size)];
        Transformer network =
            shape is [var width, var heads, var layers] && width % heads == 0
                ? create(width, heads, layers)
                : throw Corrupt();
        Parameters parameters = new(network, sameTokens: true);
        float[] values = [.. parameters.Names.SelectMany(Matrix)];
        return values.Length == parameters.Count && Checksum(network, values) == file[OnnxFile.WeightsKey]
            ? (network, values)
            : throw Corrupt();
    }

    /// <summary>The number of heads is part of it, since the matrices do not show it.</summary>
    private static string Checksum(Transformer network, float[] values) =>
        Hash.Of([.. MemoryMarshal.AsBytes(values.AsSpan()), (byte)network.Heads]);
}
