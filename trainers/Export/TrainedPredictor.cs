using PassML.Inference.Onnx;
using PassML.Inference.ShortTerm.Prediction.Learned;

namespace PassML.Trainers;

/// <summary>A predictor's network with its weights, and the ONNX file that is made from it.</summary>
internal sealed record TrainedPredictor(Transformer Network, float[] Values)
    : TrainedWeights(Network, Values, CsiAware: false)
{
    public override NetworkKind Kind => NetworkKind.Predictor;

    public static TrainedPredictor From(PredictorModel model) =>
        (TrainedPredictor)ModelFile.Read(model.File, NetworkKind.Predictor);

    public override OutputFile[] Files(string path) => [OutputFile.Of(path, Graph())];

    public PredictorModel ToModel() => new(Graph(), "predictor.onnx");

    /// <summary>Tokens [N, features, B] → the Wiener filter of each.</summary>
    public Tensor Filter(OnnxGraph graph, Tensor tokens) =>
        WienerNetwork.Filter(Network.Forward(On(graph), tokens, tokens, null), tokens);

    /// <summary>In single precision, for any K and N.</summary>
    private byte[] Graph()
    {
        OnnxGraph graph = new(doubles: false);
        Tensor tokens = graph.Input(PredictorInputs.Input, "waveguides", Network.Features, "users");
        Tensor outputs = Network.Forward(On(graph), tokens, tokens, null);
        graph.Output(PredictorInputs.Output, outputs, "waveguides", PredictorInputs.Outputs, "users");
        return ModelFile.Serialise(graph, OnnxFile.Predictor, this);
    }
}
