using System.Globalization;
using System.Runtime.InteropServices;
using Google.Protobuf;
using Onnx;

namespace PassML.Training;

/// <summary>A KDL network with its weights, and the ONNX files that are made from it.</summary>
internal sealed record TrainedKdl(Transformer Network, float[] Values, bool CsiAware)
{
    private const string ShapeKey = "passml.widthHeadsLayers";

    /// <summary>Takes the weights back out of an exported model.</summary>
    public static TrainedKdl From(KdlModel model)
    {
        OnnxFile file = model.Forward;
        InputException Corrupt() =>
            new("is corrupt: the network's size does not match its weights", file.Name, $"metadata {ShapeKey}");
        int[] shape =
        [
            .. (file[ShapeKey] ?? "")
                .Split(',')
                .Select(text =>
                    int.TryParse(text, CultureInfo.InvariantCulture, out int value) && value is > 0 and <= 1024
                        ? value
                        : throw Corrupt()
                ),
        ];
        Transformer network =
            shape is [var width, var heads, var layers] && width % heads == 0
                ? Kdl.Network(width, heads, layers)
                : throw Corrupt();
        Parameters parameters = new(network, sameTokens: true);
        float[] values =
        [
            .. parameters.Names.SelectMany(name =>
                MemoryMarshal
                    .Cast<byte, float>(
                        (file.Model.Graph.Initializer.FirstOrDefault(matrix => matrix.Name == name) ?? throw Corrupt())
                            .RawData
                            .Span
                    )
                    .ToArray()
            ),
        ];
        TrainedKdl trained = new(network, values, model.IsCsiAware);
        return values.Length == parameters.Count && trained.Checksum == file[OnnxFile.WeightsKey]
            ? trained
            : throw Corrupt();
    }

    private string Checksum => Hash.Of([.. MemoryMarshal.AsBytes(Values.AsSpan()), (byte)Network.Heads]);

    /// <summary>The forward graph and, beside it, the exported gradient.</summary>
    public OutputFile[] Files(string path) =>
        [OutputFile.Of(OnnxFile.GradientPath(path), Gradient()), OutputFile.Of(path, Forward())];

    public KdlModel ToModel() => new(Forward(), "kdl.onnx", _ => Gradient());

    /// <summary>Features → λ, ϱ and caution, in single precision, for any number of users.</summary>
    public byte[] Forward()
    {
        OnnxGraph graph = new(doubles: false);
        Tensor tokens = graph.Input(KdlKernel.Inputs[0], "users", Network.Features, "batch");
        Tensor pairs = graph.Input(KdlKernel.Inputs[1], "users", "users", Network.PairFeatures, "batch");
        Decision decision = Kdl.Decide(Network.Forward(On(graph), tokens, tokens, pairs));
        foreach (
            (string name, Tensor output) in KdlKernel.Outputs.Zip([decision.Lambda, decision.Rho, decision.Caution])
        )
        {
            graph.Output(name, output, "users", 1, "batch");
        }

        return Serialise(graph, OnnxFile.Forward);
    }

    /// <summary>Channel → sum rate and back, in double precision. The channel comes in twice, so the two parts of the slope come out apart.</summary>
    public byte[] Gradient()
    {
        OnnxGraph graph = new(doubles: true);
        Tensor[] parts =
        [
            .. ExportedGradient.Inputs[..4].Select(name => graph.Input(name, "users", "waveguides", "batch")),
        ];
        Tensor rate = Kdl.SumRate(
            new(parts[0], parts[1]),
            Kdl.Precode(Network, On(graph), new(parts[2], parts[3]), graph.Input(ExportedGradient.Inputs[4], 1, 1, 1))
        );
        graph.Output(ExportedGradient.Outputs[0], rate, 1, 1, "batch");
        Slopes slopes = graph.Backward(rate);
        foreach ((string name, Tensor part) in ExportedGradient.Outputs[1..].Zip(parts))
        {
            graph.Output(name, slopes[part]!, "users", "waveguides", "batch");
        }

        return Serialise(graph, OnnxFile.Gradient);
    }

    /// <summary>Channel, power and noise → beamformers, for one size, with no loop and nothing outside the standard operators.</summary>
    public byte[] Standalone(int users, int waveguides)
    {
        OnnxGraph graph = new(doubles: true);
        Tensor PerDrop(string name) => graph.Input(name, "batch").Insert(0).Insert(0);
        Tensor Part(string name) => graph.Input(name, "batch", users, waveguides).Swap(0, 2).Swap(0, 1);
        static Tensor Amplitude(Tensor decibels) => (decibels * (Math.Log(10) / 20)).Exp();
        ComplexTensor h = new(Part("channel_re"), Part("channel_im"));
        Tensor power = PerDrop("power_dbm");
        Tensor noise = PerDrop("noise_dbm");
        ComplexTensor w =
            Kdl.Precode(
                Network,
                On(graph),
                h * Amplitude(power - noise),
                CsiAware ? PerDrop("csi_error") : power.Constant(0)
            ) * Amplitude(power - 30);
        graph.Output("beamformers_re", w.Re.Swap(0, 1).Swap(0, 2), "batch", waveguides, users);
        graph.Output("beamformers_im", w.Im.Swap(0, 1).Swap(0, 2), "batch", waveguides, users);
        return Serialise(graph, OnnxFile.Standalone);
    }

    private Weights On(OnnxGraph graph) => new Parameters(Network, sameTokens: true).On(graph, Values);

    private byte[] Serialise(OnnxGraph graph, string kind)
    {
        GraphProto finished = graph.Finish(kind);
        (string Key, string Value)[] metadata =
        [
            (OnnxFile.KindKey, kind),
            (OnnxFile.ChecksumKey, Hash.Of(finished.ToByteArray())),
            (OnnxFile.WeightsKey, Checksum),
            (OnnxFile.CsiKey, CsiAware ? "true" : "false"),
            (ShapeKey, $"{Network.Width},{Network.Heads},{Network.Layers}"),
            // Last, so that a truncated file is never taken for a whole one.
            (OnnxFile.VersionKey, $"{OnnxFile.FormatVersion}"),
        ];
        return new ModelProto
        {
            IrVersion = 8,
            ProducerName = "PassML",
            ProducerVersion = Product.Version,
            OpsetImport = { new OperatorSetIdProto { Version = OnnxGraph.Opset } },
            Graph = finished,
            MetadataProps =
            {
                metadata.Select(entry => new StringStringEntryProto { Key = entry.Key, Value = entry.Value }),
            },
        }.ToByteArray();
    }
}
