using System.Collections.Concurrent;
using System.Globalization;
using System.Runtime.InteropServices;
using Google.Protobuf;
using Onnx;

namespace PassML.Inference.Onnx;

/// <summary>One of PassML's ONNX files, checked before ONNX Runtime sees it, with a pool of sessions on it.</summary>
internal sealed class OnnxFile : SessionPool
{
    public const int FormatVersion = 1;
    public const string KindKey = "passml.kind";
    public const string VersionKey = "passml.formatVersion";
    public const string ChecksumKey = "passml.graphChecksum";
    public const string WeightsKey = "passml.weightsChecksum";
    public const string CsiKey = "passml.csiAware";
    public const string ShapeKey = "passml.widthHeadsLayers";
    public const string Forward = "kdl";
    public const string Gradient = "kdl-gradient";
    public const string Standalone = "kdl-standalone";
    public const string Scheduler = "kdl-scheduler";
    public const string LinkNetwork = "kdl-link";
    public const string Placer = "placer";
    public const string StandalonePlacer = "placer-standalone";
    public const string Predictor = "predictor";
    public const string Forecaster = "forecaster";
    public const string StandalonePredictor = "predictor-standalone";

    /// <summary>The oldest version of the container that has the opset, so that old runtimes load it.</summary>
    public const int IrVersion = 8;

    public const int Opset = 17;

    private readonly ConcurrentDictionary<string, DenseLayer> _layers = [];

    public OnnxFile(byte[] bytes, string name, params string[] kinds)
        : base(bytes, name)
    {
        Model = Parse(bytes, name);

        if (this[VersionKey] is not { } version)
        {
            throw new InputException(
                "is not a PassML model: it is another program's, or is truncated; models come from passml-train",
                name,
                $"metadata {VersionKey}"
            );
        }

        if (version != FormatVersion.ToString(CultureInfo.InvariantCulture))
        {
            throw new InputException(
                $"has format version {InputException.Quote(version)}, and this PassML reads version {FormatVersion}; "
                    + $"if it is newer, update PassML",
                name,
                $"metadata {VersionKey}"
            );
        }

        if (!kinds.Contains(this[KindKey]))
        {
            throw new InputException(
                $"is the wrong model: a {InputException.Quote(this[KindKey] ?? "")} graph, "
                    + $"where a '{kinds[0]}' graph is needed",
                name,
                $"metadata {KindKey}"
            );
        }

        if (
            Model.Graph is null
            || this[ChecksumKey] != Hash.Of(Model.Graph.ToByteArray())
            || this[CsiKey] is not ("true" or "false")
        )
        {
            throw new InputException(
                "is corrupt: the graph does not match its checksum",
                name,
                $"metadata {ChecksumKey}"
            );
        }
    }

    public ModelProto Model { get; }

    /// <summary>Of its Transformer.</summary>
    public (int Width, int Heads, int Layers) NetworkSize =>
        Array.ConvertAll((this[ShapeKey] ?? "").Split(','), text => int.TryParse(text, out int size) ? size : 0)
            is [> 0 and var width, > 0 and var heads, > 0 and var layers]
        && width % heads == 0
            ? (width, heads, layers)
            : throw WrongSize();

    public string? this[string key] => Metadata(Model, key);

    public static string? Metadata(ModelProto model, string key) =>
        model.MetadataProps.FirstOrDefault(entry => entry.Key == key)?.Value;

    public static ModelProto Parse(byte[] bytes, string name)
    {
        try
        {
            return ModelProto.Parser.ParseFrom(bytes);
        }
        catch (Exception error)
            when (error
                    is InvalidProtocolBufferException
                        or InvalidOperationException
                        or OverflowException
                        or ArgumentException
            )
        {
            throw new InputException("is not an ONNX model, or is truncated or corrupt", name);
        }
    }

    /// <summary>A file of models/. It is built into this assembly or, in the bindings, lies in their folder.</summary>
    public static byte[] Embedded(string name)
    {
        using Stream stream = typeof(OnnxFile).Assembly.GetManifestResourceStream(name)
            ?? File.OpenRead(Path.Combine(OnnxRuntimeLibrary.Folder ?? "", name));
        return InputFile.Head(stream, int.MaxValue);
    }

    /// <summary>A weight matrix by its name, row-major; null if the graph has none of that name.</summary>
    public float[]? Weights(string name) =>
        Model.Graph.Initializer.FirstOrDefault(matrix => matrix.Name == name) switch
        {
            null => null,
            { DataType: (int)TensorProto.Types.DataType.Double } doubles => Array.ConvertAll(
                MemoryMarshal.Cast<byte, double>(doubles.RawData.Span).ToArray(),
                value => (float)value
            ),
            var singles => MemoryMarshal.Cast<byte, float>(singles.RawData.Span).ToArray(),
        };

    /// <summary>A layer of its Transformer, which must have this size.</summary>
    public DenseLayer Layer(string name, int inputs, int outputs, bool hasBias)
    {
        float[] Sized(string matrix, int length) =>
            Weights(matrix) is { } values && values.Length == length ? values : throw WrongSize();
        return _layers.GetOrAdd(name, _ =>
            new(Sized(name, inputs * outputs), hasBias ? Sized($"{name}.bias", outputs) : [], outputs)
        );
    }

    public InputException WrongSize() =>
        new("is corrupt: the network's size does not match its weights", Name, $"metadata {ShapeKey}");
}
