using PassML.Inference.Onnx;
using PassML.Inference.ShortTerm.Kdl;

namespace PassML.Trainers;

/// <summary>A KDL network with its weights, and the ONNX files that are made from it.</summary>
internal abstract record TrainedKdl(Transformer Network, float[] Values, bool CsiAware)
    : TrainedWeights(Network, Values, CsiAware)
{
    /// <summary>Takes the weights back out of an exported model.</summary>
    public static TrainedKdl From(KdlModel model)
    {
        bool isScheduler = model.Forward.Weights("encoder.0.pool.query") is not null;
        return (TrainedKdl)ModelFile.Read(model.Forward, isScheduler ? NetworkKind.Scheduler : NetworkKind.Kdl);
    }

    /// <summary>The forward graph and, beside it, the exported gradient.</summary>
    public override OutputFile[] Files(string path) => ToModel().Files(path);

    public KdlModel ToModel() => new(Forward(), "kdl.onnx", Gradient);

    /// <summary>
    /// Features → what the library needs of the network, in single precision, for any number of users.
    /// </summary>
    public abstract byte[] Forward();

    /// <summary>
    /// Channel → sum rate and back, in double precision. The channel comes in twice, so the two parts of the slope come
    /// out apart.
    /// </summary>
    public byte[] Gradient()
    {
        OnnxGraph graph = new(doubles: true);
        Tensor[] parts =
        [
            .. ExportedGradient.Inputs[..4].Select(name => graph.Input(name, "users", "waveguides", "batch")),
        ];
        ComplexTensor channel = new(parts[0], parts[1]);
        ComplexTensor estimate = new(parts[2], parts[3]);
        Tensor csiError = graph.Input(ExportedGradient.Inputs[4], 1, 1, 1);
        Tensor rate = Rate(graph, channel, estimate, csiError);
        graph.Output(ExportedGradient.Outputs[0], rate, 1, 1, "batch");

        Slopes slopes = graph.Backward(rate);
        foreach ((string name, Tensor part) in ExportedGradient.Outputs[1..].Zip(parts))
        {
            graph.Output(name, slopes[part]!, "users", "waveguides", "batch");
        }

        return Serialise(graph, OnnxFile.Gradient);
    }

    /// <summary>The sum rate on the channel of beamformers that are made for the estimate.</summary>
    protected abstract Tensor Rate(OnnxGraph graph, ComplexTensor channel, ComplexTensor estimate, Tensor csiError);

    /// <summary>Channel → beamformers, at unit power and noise.</summary>
    public abstract ComplexTensor Precode(
        OnnxGraph graph,
        ComplexTensor h,
        Tensor csiError,
        Tensor? weights,
        int streams
    );

    protected byte[] Serialise(OnnxGraph graph, string kind) => ModelFile.Serialise(graph, kind, this);
}
