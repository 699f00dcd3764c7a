using PassML.Inference.Onnx;
using PassML.Studies;

namespace PassML.Training;

/// <summary>Networks in and out of the files that the tool is given.</summary>
internal static class TrainedModels
{
    /// <summary>The weights of any network that PassML exported, or that ML.NET saved.</summary>
    public static TrainedWeights Load(string path) =>
        ModelArchive.KindOf(path) switch
        {
            OnnxFile.Placer => TrainedPlacer.From(PlacerModel.Load(path)),
            OnnxFile.LinkNetwork => TrainedLink.From(LinkModel.Load(path)),
            OnnxFile.Predictor => TrainedPredictor.From(PredictorModel.Load(path)),
            _ => TrainedKdl.From(KdlModel.Load(path)),
        };

    public static TrainedWeights Pretrained(NetworkKind kind, Variant variant) =>
        ModelFile.Read(kind.Pretrained(variant), kind);

    public static Summary Save(TrainedWeights trained, string path) => Write(trained, trained.Files(path));

    public static Summary SaveStandalone(TrainedWeights trained, string path, byte[] graph) =>
        Write(trained, OutputFile.Of(path, graph));

    public static Summary SaveForecaster(string path, bool isCoherent) =>
        Write(trained: null, OutputFile.Of(path, ForecasterGraph.Export(isCoherent)));

    private static Summary Write(TrainedWeights? trained, params OutputFile[] files)
    {
        OutputSet.Write(files);
        string[] paths = [.. files.Select(file => file.Path)];
        return new(
            Json.Object(("files", Json.Texts(paths)), ("weights", trained?.Values.Length ?? 0)),
            $"Wrote {string.Join(" and ", paths)}."
        );
    }
}
