using PassML.Studies;

namespace PassML.Training;

/// <summary>A placer with its weights, and the ONNX file that is made from it.</summary>
internal sealed record TrainedPlacer(Transformer Network, float[] Values)
{
    public static TrainedPlacer From(PlacerModel model)
    {
        (Transformer network, float[] values) = ModelFile.Read(model.File, Placer.Network);
        return new(network, values);
    }

    public Summary Save(string path) => ModelFile.Write(Values.Length, OutputFile.Of(path, Graph()));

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
        Groups groups = Placer.Place(Network, new Parameters(Network, sameTokens: true).On(graph, Values), inputs);
        graph.Output(PlacerInputs.Outputs[0], groups.Middle, "tokens", 1, "batch");
        graph.Output(PlacerInputs.Outputs[1], groups.Offsets, "tokens", "antennas", "batch");
        return ModelFile.Serialise(graph, OnnxFile.Placer, Network, Values, csiAware: false);
    }
}
