namespace PassML.Inference;

/// <summary>A trained KDL Transformer. One model serves any number of users and waveguides, and any power. It is thread-safe.</summary>
public sealed class KdlModel
{
    private static readonly Lazy<KdlModel> Ideal = new(() => BuiltIn("kdl.onnx"));
    private static readonly Lazy<KdlModel> CsiAware = new(() => BuiltIn("kdl-csi.onnx"));
    private readonly Lazy<OnnxFile> _gradient;

    internal KdlModel(byte[] bytes, string name, Func<string, byte[]?> readSibling)
    {
        Forward = new(bytes, name, OnnxFile.Forward);
        _gradient = new(() => ReadGradient(name, readSibling));
    }

    /// <summary>The built-in model for perfect CSI.</summary>
    public static KdlModel Pretrained => Ideal.Value;

    /// <summary>The built-in model that allows for an error in the channel estimate.</summary>
    public static KdlModel PretrainedForImperfectCsi => CsiAware.Value;

    /// <summary>Whether it was trained on imperfect estimates, and so allows for <see cref="Link.CsiError"/>.</summary>
    public bool IsCsiAware => Forward[OnnxFile.CsiKey] == "true";

    /// <summary>Identifies the network and its weights.</summary>
    public string Checksum => Forward[OnnxFile.ChecksumKey]!;

    internal OnnxFile Forward { get; }

    internal OnnxFile Gradient => _gradient.Value;

    /// <summary>Reads a model that passml-train exported. Its exported gradient, NAME.grad.onnx, is read when it is first needed.</summary>
    /// <exception cref="InputException">The file is corrupt, is not a PassML model, or has a newer format.</exception>
    public static KdlModel Load(string path)
    {
        KdlModel model = new(InputFile.ReadAll(path, Limits.ModelBytes), path, sibling =>
            File.Exists(sibling) ? InputFile.ReadAll(sibling, Limits.ModelBytes) : null
        );
        model.Forward.Return(model.Forward.Rent());
        return model;
    }

    /// <summary>Where a model's exported gradient is: kdl.onnx → kdl.grad.onnx.</summary>
    public static string GradientPath(string model) => Path.ChangeExtension(model, ".grad.onnx");

    internal static KdlModel For(Link link) => link.CsiError > 0 ? PretrainedForImperfectCsi : Pretrained;

    private static KdlModel BuiltIn(string name) => new(OnnxFile.Embedded(name), name, OnnxFile.Embedded);

    private OnnxFile ReadGradient(string name, Func<string, byte[]?> readSibling)
    {
        string path = GradientPath(name);
        byte[] bytes = readSibling(path)
            ?? throw new InputException(
                "there is no such file; the exported gradient must be beside its model, or use --gradient finite-difference",
                path
            );
        OnnxFile gradient = new(bytes, path, OnnxFile.Gradient);
        return gradient[OnnxFile.WeightsKey] == Forward[OnnxFile.WeightsKey]
            ? gradient
            : throw new InputException($"was exported from other weights than {name}; export both again", path);
    }
}
