using System.Collections.Concurrent;
using System.Globalization;
using Google.Protobuf;
using Microsoft.ML.OnnxRuntime;
using Onnx;

namespace PassML.Inference;

/// <summary>One of PassML's ONNX files, checked before ONNX Runtime sees it, with a pool of sessions on it.</summary>
internal sealed class OnnxFile
{
    public const int FormatVersion = 1;
    public const string KindKey = "passml.kind";
    public const string VersionKey = "passml.formatVersion";
    public const string ChecksumKey = "passml.graphChecksum";
    public const string WeightsKey = "passml.weightsChecksum";
    public const string CsiKey = "passml.csiAware";
    public const string Forward = "kdl";
    public const string Gradient = "kdl-gradient";
    public const string Standalone = "kdl-standalone";
    public const string Scheduler = "kdl-scheduler";
    public const string Placer = "placer";
    private readonly ConcurrentBag<InferenceSession> _idle = [];

    public OnnxFile(byte[] bytes, string name, params string[] kinds)
    {
        (Bytes, Name) = (bytes, name);
        try
        {
            Model = ModelProto.Parser.ParseFrom(bytes);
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
                $"has format version {InputException.Quote(version)}, and this PassML reads version {FormatVersion}; if it is newer, update PassML",
                name,
                $"metadata {VersionKey}"
            );
        }

        if (!kinds.Contains(this[KindKey]))
        {
            throw new InputException(
                $"is the wrong model: a {InputException.Quote(this[KindKey] ?? "")} graph, where a '{kinds[0]}' graph is needed",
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

    public byte[] Bytes { get; }

    public string Name { get; }

    public ModelProto Model { get; }

    public string? this[string key] => Model.MetadataProps.FirstOrDefault(entry => entry.Key == key)?.Value;

    /// <summary>A file of models/, which is built into this assembly.</summary>
    public static byte[] Embedded(string name)
    {
        using Stream stream = typeof(OnnxFile).Assembly.GetManifestResourceStream(name)
            ?? throw new InvalidOperationException($"This build has no models/{name}.");
        return InputFile.Head(stream, int.MaxValue);
    }

    /// <summary>A single-threaded session. Threads that shared one would queue for its memory arena.</summary>
    public InferenceSession Rent()
    {
        if (_idle.TryTake(out InferenceSession? session))
        {
            return session;
        }

        using SessionOptions options = new()
        {
            IntraOpNumThreads = 1,
            InterOpNumThreads = 1,
            LogSeverityLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_FATAL,
        };
        try
        {
            OrtEnv.Instance().DisableTelemetryEvents();
            return new(Bytes, options);
        }
        catch (OnnxRuntimeException error)
        {
            throw new InputException($"ONNX Runtime cannot load it: {error.Message.Split('\n')[0]}", Name);
        }
    }

    public void Return(InferenceSession session) => _idle.Add(session);
}
