using PassML.Inference.Onnx;
using PassML.Inference.ShortTerm.Kdl;

namespace PassML.Trainers;

/// <summary>The graphs of a KDL Transformer.</summary>
internal sealed record TrainedTransformer(Transformer Network, float[] Values, bool CsiAware)
    : TrainedKdl(Network, Values, CsiAware)
{
    public override NetworkKind Kind => NetworkKind.Kdl;

    /// <summary>Features → λ, ϱ and κ.</summary>
    public override byte[] Forward()
    {
        OnnxGraph graph = new(doubles: false);
        Tensor tokens = graph.Input(KdlKernel.Inputs[0], "users", Network.Features, "batch");
        Tensor pairs = graph.Input(KdlKernel.Inputs[1], "users", "users", Network.PairFeatures, "batch");
        KdlOutputs decision = Kdl.Decide(Network.Forward(On(graph), tokens, tokens, pairs));
        foreach (
            (string name, Tensor output) in KdlKernel.Outputs.Zip([
                decision.Lambda,
                decision.Rho,
                decision.LeakageWeight,
            ])
        )
        {
            graph.Output(name, output, "users", 1, "batch");
        }

        return Serialise(graph, OnnxFile.Forward);
    }

    protected override Tensor Rate(OnnxGraph graph, ComplexTensor channel, ComplexTensor estimate, Tensor csiError) =>
        KktGraph.SumRate(channel, Kdl.Precode(Network, On(graph), estimate, csiError));

    public override ComplexTensor Precode(
        OnnxGraph graph,
        ComplexTensor h,
        Tensor csiError,
        Tensor? weights,
        int streams
    ) =>
        weights is null
            ? Kdl.Precode(Network, On(graph), h, csiError)
            : throw new InputException(
                "a Transformer takes none; train one with --network scheduler",
                place: "--weights"
            );
}
