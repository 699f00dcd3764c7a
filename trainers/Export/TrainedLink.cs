using PassML.Inference.Onnx;
using PassML.Inference.ShortTerm.LinkLevel.Network;

namespace PassML.Trainers;

/// <summary>A link network with its weights, and the ONNX file that is made from it.</summary>
internal sealed record TrainedLink(Transformer Network, float[] Values)
    : TrainedWeights(Network, Values, CsiAware: false)
{
    public override NetworkKind Kind => NetworkKind.Link;

    public static TrainedLink From(LinkModel model) => (TrainedLink)ModelFile.Read(model.File, NetworkKind.Link);

    public override OutputFile[] Files(string path) => [OutputFile.Of(path, Graph())];

    public LinkModel ToModel() => new(Graph(), LinkModel.FileName);

    /// <summary>In single precision, for any number of streams and subcarriers.</summary>
    private byte[] Graph()
    {
        OnnxGraph graph = new(doubles: false);
        Tensor tokens = graph.Input(LinkInputs.Input, "streams", Network.Features, "subcarriers");
        Tensor outputs = Network.Forward(On(graph), tokens, tokens, null);
        graph.Output(LinkInputs.Output, outputs, "streams", LinkInputs.Outputs, "subcarriers");
        return ModelFile.Serialise(graph, OnnxFile.LinkNetwork, this);
    }
}
