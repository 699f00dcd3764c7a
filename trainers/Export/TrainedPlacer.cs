using PassML.Inference.LongTerm.PerDrop.Placer;
using PassML.Inference.Onnx;

namespace PassML.Trainers;

/// <summary>A placer with its weights, and the ONNX file that is made from it.</summary>
internal sealed record TrainedPlacer(Transformer Network, float[] Values)
    : TrainedWeights(Network, Values, CsiAware: false)
{
    public override NetworkKind Kind => NetworkKind.Placer;

    public static TrainedPlacer From(PlacerModel model) =>
        (TrainedPlacer)ModelFile.Read(model.File, NetworkKind.Placer);

    public override OutputFile[] Files(string path) => [OutputFile.Of(path, Graph())];

    /// <summary>Inputs as <see cref="PlacerInputs.All"/> → groups.</summary>
    public Groups Place(OnnxGraph graph, Tensor[] inputs) =>
        Placer.Place((tokens, pairs) => Network.Forward(On(graph), tokens, tokens, pairs), inputs);

    public PlacerModel ToModel() => new(Graph(), "placer.onnx");

    /// <summary>Features and geometry → groups, in single precision, for any K, N and L.</summary>
    public byte[] Graph()
    {
        OnnxGraph graph = new(doubles: false);
        object[][] shapes =
        [
            ["tokens", Network.Features, "batch"],
            ["tokens", "tokens", Network.PairFeatures, "batch"],
            ["tokens", PlacerInputs.GeometryRows, "batch"],
            ["gaps", PlacerInputs.GapTerms],
            ["antennas", "gaps"],
        ];
        Tensor[] inputs = [.. PlacerInputs.Names.Zip(shapes, graph.Input)];
        Groups groups = Place(graph, inputs);
        graph.Output(PlacerInputs.Outputs[0], groups.Middle, "tokens", 1, "batch");
        graph.Output(PlacerInputs.Outputs[1], groups.Offsets, "tokens", "antennas", "batch");
        return ModelFile.Serialise(graph, OnnxFile.Placer, this);
    }
}
