using System.Collections.Concurrent;
using Onnx;
using PassML.Inference.Onnx;
using DataType = Onnx.TensorProto.Types.DataType;

namespace PassML.Inference.ShortTerm.Standalone;

/// <summary>
/// Anyone's network from channels to beamformers, with the inputs and outputs of the standalone export.
/// </summary>
internal sealed class StandaloneModel
{
    public const string ChannelRe = "channel_re";
    public const string ChannelIm = "channel_im";
    public const string PowerDbm = "power_dbm";
    public const string NoiseDbm = "noise_dbm";
    public const string CsiError = "csi_error";
    public const string Weights = "weights";
    public const string BeamformersRe = "beamformers_re";
    public const string BeamformersIm = "beamformers_im";

    private const string Signature =
        $"the inputs {ChannelRe} and {ChannelIm} [batch, K, N], "
        + $"perhaps {PowerDbm} and {NoiseDbm} [batch], {CsiError} [batch] "
        + $"and {Weights} [batch, K], and the outputs {BeamformersRe} and "
        + $"{BeamformersIm} [batch, N, K], each of floats or doubles";

    private readonly Dictionary<string, TypeProto.Types.Tensor?> _inputs = [];
    private readonly Dictionary<string, TypeProto.Types.Tensor?> _outputs = [];

    /// <summary>Checks the signature.</summary>
    public StandaloneModel(SessionPool sessions, GraphProto graph)
    {
        Sessions = sessions;

        // Some exporters list the weights among the inputs.
        HashSet<string> constants = [.. graph.Initializer.Select(constant => constant.Name)];
        foreach (ValueInfoProto input in graph.Input.Where(input => !constants.Contains(input.Name)))
        {
            _inputs[input.Name] = input.Type?.TensorType;
        }

        foreach (ValueInfoProto output in graph.Output)
        {
            _outputs[output.Name] = output.Type?.TensorType;
        }

        int?[] channel = ShapeOf(_inputs, ChannelRe, rank: 3);
        (Batch, Users, Waveguides) = (channel[0], channel[1], channel[2]);
        foreach (string name in _inputs.Keys)
        {
            int?[] expected = name switch
            {
                ChannelRe or ChannelIm => [Batch, Users, Waveguides],
                PowerDbm or NoiseDbm or CsiError => [Batch],
                Weights => [Batch, Users],
                _ => throw Refused($"it has the further input {InputException.Quote(name)}"),
            };
            RequireShape(_inputs, name, expected);
        }

        RequireShape(_outputs, BeamformersRe, [Batch, Waveguides, Users]);
        RequireShape(_outputs, BeamformersIm, [Batch, Waveguides, Users]);
    }

    public SessionPool Sessions { get; }

    /// <summary>Whether PassML exported it, so that it needs no probing.</summary>
    public bool IsOurs { get; init; }

    /// <summary>What <see cref="BatchProbe"/> has found for each number of users and of waveguides.</summary>
    public ConcurrentDictionary<(int, int), Lazy<Batching>> Probed { get; } = [];

    /// <summary>The one batch size that it takes, or null for any.</summary>
    public int? Batch { get; }

    /// <summary>K, or null for any. A file for K users serves fewer, given rows of zeros.</summary>
    public int? Users { get; }

    /// <summary>N, or null for any.</summary>
    public int? Waveguides { get; }

    public IEnumerable<string> Inputs => _inputs.Keys;

    public bool Takes(string input) => _inputs.ContainsKey(input);

    public bool IsDouble(string input) => _inputs[input]!.ElemType == (int)DataType.Double;

    public InputException Refused(string cause) =>
        new($"is not a PassML model, and {cause}; a network of one's own must have {Signature}", Sessions.Name);

    private void RequireShape(Dictionary<string, TypeProto.Types.Tensor?> tensors, string name, int?[] expected)
    {
        static string Listed(int?[] shape) =>
            $"[{string.Join(", ", shape.Select(length => (object?)length ?? "any"))}]";
        int?[] shape = ShapeOf(tensors, name, expected.Length);
        if (shape.Zip(expected).Any(axis => axis is (int found, int wanted) && found != wanted))
        {
            throw Refused($"its {name} is {Listed(shape)}, where its {ChannelRe} calls for {Listed(expected)}");
        }
    }

    private int?[] ShapeOf(Dictionary<string, TypeProto.Types.Tensor?> tensors, string name, int rank)
    {
        if (!tensors.TryGetValue(name, out TypeProto.Types.Tensor? tensor))
        {
            string found = string.Join(", ", tensors.Keys.Take(8).Select(other => InputException.Quote(other)));
            throw Refused($"it has no {name} among its {(tensors == _inputs ? "inputs" : "outputs")} ({found})");
        }

        if (tensor?.ElemType is not ((int)DataType.Float or (int)DataType.Double))
        {
            throw Refused($"its {name} is of the type {(DataType?)tensor?.ElemType}");
        }

        int?[] shape = tensor.Shape is null
            ? new int?[rank]
            :
            [
                .. tensor.Shape.Dim.Select(axis =>
                    axis.DimValue is > 0 and <= int.MaxValue ? (int?)axis.DimValue : null
                ),
            ];
        return shape.Length == rank ? shape : throw Refused($"its {name} has {shape.Length} axes, not {rank}");
    }
}
