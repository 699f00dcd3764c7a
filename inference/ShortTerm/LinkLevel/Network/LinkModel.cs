using PassML.Inference.Onnx;
using PassML.Inference.ShortTerm.LinkLevel.Network;

namespace PassML.Inference;

/// <summary>
/// The network of KDL under uncertainty. One model serves any number of users and waveguides. It is thread-safe.
/// </summary>
public sealed class LinkModel
{
    internal const string FileName = "kdl-link.onnx";

    private static readonly Lazy<LinkModel> BuiltIn = new(() => new(OnnxFile.Embedded(FileName), FileName));

    internal LinkModel(byte[] bytes, string name) => File = new(bytes, name, OnnxFile.LinkNetwork);

    /// <summary>The built-in model, for rooms of every size.</summary>
    public static LinkModel Pretrained => BuiltIn.Value;

    /// <summary>Identifies the network and its weights.</summary>
    public string Checksum => File[OnnxFile.ChecksumKey]!;

    internal OnnxFile File { get; }

    /// <summary>Reads a model that passml-train exported, or that ML.NET saved.</summary>
    /// <exception cref="InputException">The file is corrupt, is not such a network, or has a newer format.</exception>
    public static LinkModel Load(string path)
    {
        LinkModel model = new(ModelArchive.ReadModel(path), path);
        model.CreateKernel(streams: 1); // refuses weights of the wrong size
        return model;
    }

    /// <summary>Whether a model file holds such a network, and not another kind.</summary>
    /// <exception cref="InputException">It holds no network.</exception>
    public static bool IsIn(string path) => ModelArchive.KindOf(path) == OnnxFile.LinkNetwork;

    /// <summary>Writes the ONNX file.</summary>
    public void Save(string path) => OutputFile.Of(path, File.Bytes).Save();

    internal TransformerKernel CreateKernel(int streams) =>
        TransformerKernel.WithPooling(File, Simd.Width * streams, streams, LinkInputs.Features, LinkInputs.Outputs);

    internal const string OtherLinks =
        "cannot go with kdl, whose network is trained on blocks of 256QAM that span an ideal band";

    internal static bool Suits(Scenario scenario) => scenario.Nr is null && scenario.Modem != Modem.Nr64Qam;
}
