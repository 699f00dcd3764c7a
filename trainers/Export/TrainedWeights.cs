using System.Runtime.InteropServices;
using PassML.Inference.Onnx;

namespace PassML.Trainers;

/// <summary>The precision of every number in a standalone file.</summary>
internal enum Precision
{
    Double,
    Single,
}

/// <summary>A network with its weights, and the ONNX files that are made from it.</summary>
internal abstract record TrainedWeights(Transformer Network, float[] Values, bool CsiAware)
{
    public abstract NetworkKind Kind { get; }

    /// <summary>How they were trained, where that is known.</summary>
    public ModelOrigin? Origin { get; init; }

    /// <summary>The number of heads is part of it, since the matrices do not show it.</summary>
    public string Checksum => Hash.Of([.. MemoryMarshal.AsBytes(Values.AsSpan()), (byte)Network.Heads]);

    /// <summary>The weights of any network that PassML exported, or that ML.NET saved.</summary>
    public static TrainedWeights Load(string path) =>
        ModelArchive.KindOf(path) switch
        {
            OnnxFile.Placer => TrainedPlacer.From(PlacerModel.Load(path)),
            OnnxFile.LinkNetwork => TrainedLink.From(LinkModel.Load(path)),
            OnnxFile.Predictor => TrainedPredictor.From(PredictorModel.Load(path)),
            _ => TrainedKdl.From(KdlModel.Load(path)),
        };

    /// <summary>The model as PassML runs it, with any file that lies beside it.</summary>
    public abstract OutputFile[] Files(string path);

    public Weights On(OnnxGraph graph) => new Parameters(Network, sameTokens: true).On(graph, Values);
}

/// <summary>What a model's file says of its training.</summary>
/// <param name="Recipe">The network and every setting, as JSON, or the command that has them.</param>
/// <param name="Seed">The run's.</param>
/// <param name="Data">
/// "generated rooms", or the checksum of a scenario or of data, as the run's checkpoint has it.
/// </param>
internal sealed record ModelOrigin(string Recipe, string Seed, string Data);
