using PassML.Inference.Onnx;
using PassML.Inference.ShortTerm.Kdl;
using PassML.Inference.ShortTerm.Scheduler;

namespace PassML.Trainers;

/// <summary>The graphs of a scheduler.</summary>
internal sealed record TrainedScheduler(Transformer Network, float[] Values, bool CsiAware)
    : TrainedKdl(Network, Values, CsiAware)
{
    public override NetworkKind Kind => NetworkKind.Scheduler;

    /// <summary>One pass: tokens → a score, and the logarithms of λ, ϱ and κ.</summary>
    public override byte[] Forward()
    {
        OnnxGraph graph = new(doubles: false);
        Tensor tokens = graph.Input(SchedulerKernel.Input, "users", Network.Features, "batch");
        graph.Output(SchedulerKernel.Output, Pass(graph)(tokens), "users", Network.Outputs, "batch");
        return Serialise(graph, OnnxFile.Scheduler);
    }

    /// <summary>For the scheduled users alone, whose weights are one more input.</summary>
    protected override Tensor Rate(OnnxGraph graph, ComplexTensor channel, ComplexTensor estimate, Tensor csiError)
    {
        Tensor weights = graph.Input(ExportedGradient.WeightsInput, "users", 1, "batch");
        return KktGraph.SumRate(channel, Scheduler.Serve(Pass(graph), new(estimate, weights, csiError)), weights);
    }

    public override ComplexTensor Precode(
        OnnxGraph graph,
        ComplexTensor h,
        Tensor csiError,
        Tensor? weights,
        int streams
    ) => Scheduler.Precode(Pass(graph), new(h, weights ?? h.Power.Sum(1) * 0 + 1, csiError), streams);

    private Func<Tensor, Tensor> Pass(OnnxGraph graph)
    {
        Weights weights = On(graph);
        return tokens => Network.Forward(weights, tokens, tokens, null);
    }
}
