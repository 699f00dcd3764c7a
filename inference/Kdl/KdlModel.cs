namespace PassML.Inference;

/// <summary>
/// A trained KDL network: the Transformer or the scheduler. One model serves any number of users and waveguides, and
/// any power. It is thread-safe.
/// </summary>
public sealed class KdlModel
{
    /// <summary>The built-in Transformers have seldom seen more users than this.</summary>
    private const int MostForTransformer = 8;

    private static readonly Lazy<KdlModel> Crowds = new(() => BuiltIn("kdl-scheduler.onnx"));
    private static readonly Lazy<KdlModel> Ideal = new(() => BuiltIn("kdl.onnx"));
    private static readonly Lazy<KdlModel> CsiAware = new(() => BuiltIn("kdl-csi.onnx"));
    private readonly Lazy<OnnxFile> _gradient;
    private readonly Lazy<OneDropGraph> _forOneDrop;

    internal KdlModel(byte[] bytes, string name, Func<string, byte[]?> readSibling)
    {
        Forward = new(bytes, name, OnnxFile.Forward, OnnxFile.Scheduler);
        _forOneDrop = new(() => new(Forward));
        _gradient = new(() => ReadGradient(name, readSibling));
    }

    /// <summary>The built-in model for perfect CSI.</summary>
    public static KdlModel Pretrained => Ideal.Value;

    /// <summary>The built-in model that allows for an error in the channel estimate.</summary>
    public static KdlModel PretrainedForImperfectCsi => CsiAware.Value;

    /// <summary>
    /// The built-in scheduler, for more users than waveguides and for weights, with or without a CSI error.
    /// </summary>
    public static KdlModel PretrainedScheduler => Crowds.Value;

    /// <summary>
    /// Whether it seats one user at a time, and takes weights. A Transformer chooses everyone in one pass.
    /// </summary>
    public bool IsScheduler => Forward[OnnxFile.KindKey] == OnnxFile.Scheduler;

    /// <summary>Whether it was trained on imperfect estimates, and so allows for <see cref="Link.CsiError"/>.</summary>
    public bool IsCsiAware => Forward[OnnxFile.CsiKey] == "true";

    /// <summary>Identifies the network and its weights.</summary>
    public string Checksum => Forward[OnnxFile.ChecksumKey]!;

    /// <summary>
    /// Whether it has the weights of a built-in Transformer, which hands over to the built-in scheduler.
    /// </summary>
    internal bool IsBuiltInTransformer =>
        Forward[OnnxFile.WeightsKey]
        == (IsCsiAware ? PretrainedForImperfectCsi : Pretrained).Forward[OnnxFile.WeightsKey];

    internal OnnxFile Forward { get; }

    internal OneDropGraph ForOneDrop => _forOneDrop.Value;

    internal OnnxFile Gradient => _gradient.Value;

    /// <summary>
    /// Reads a model that passml-train exported. Its exported gradient, NAME.grad.onnx, is read when it is first
    /// needed.
    /// </summary>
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

    /// <summary>Whether a problem is beyond what a Transformer can choose in one pass.</summary>
    internal static bool NeedsScheduler(int users, int waveguides, Link link) =>
        users > Math.Min(waveguides, MostForTransformer) || link.Weights is not null;

    /// <summary>A model that never saw an imperfect estimate takes it as exact.</summary>
    internal Link AsSeen(Link link) => IsCsiAware ? link : link with { CsiError = 0 };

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
