using Onnx;
using PassML.Inference.Onnx;
using PassML.Inference.ShortTerm.Standalone;

namespace PassML.Inference;

/// <summary>
/// A trained network that makes beamformers: KDL's Transformer or scheduler, which serve any number of users and
/// waveguides at any power, or anyone's network with the standalone inputs and outputs. It is thread-safe.
/// </summary>
public sealed class KdlModel
{
    /// <summary>The built-in Transformers have seldom seen more users than this.</summary>
    private const int MostForTransformer = 8;

    private static readonly Lazy<KdlModel> Crowds = new(() => BuiltIn("kdl-scheduler.onnx"));
    private static readonly Lazy<KdlModel> Ideal = new(() => BuiltIn("kdl.onnx"));
    private static readonly Lazy<KdlModel> CsiAware = new(() => BuiltIn("kdl-csi.onnx"));
    private readonly OnnxFile? _file;
    private readonly Func<byte[]?>? _readGradient;
    private readonly Lazy<OnnxFile> _gradient;

    /// <param name="bytes">The ONNX file.</param>
    /// <param name="name">Its path, for messages.</param>
    /// <param name="readGradient">Gives its exported gradient if that is found; null for a model that has none.</param>
    internal KdlModel(byte[] bytes, string name, Func<byte[]?>? readGradient)
    {
        Bytes = bytes;
        Name = name;
        ModelProto model = OnnxFile.Parse(bytes, name);
        string? kind = OnnxFile.Metadata(model, OnnxFile.KindKey);
        if (model.Graph is not null && kind is null or OnnxFile.Standalone)
        {
            _file = kind is null ? null : new(bytes, name, OnnxFile.Standalone);
            string? folder = Path.GetDirectoryName(Path.GetFullPath(name));
            Standalone = new(new(bytes, name) { WeightsFolder = folder }, model.Graph) { IsOurs = kind is not null };
        }
        else
        {
            _file = new(bytes, name, OnnxFile.Forward, OnnxFile.Scheduler);
            _readGradient = readGradient;
        }

        _gradient = new(ReadGradient);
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
    /// Whether it schedules one user at a time, and takes weights. A Transformer chooses everyone in one pass.
    /// </summary>
    public bool IsScheduler => _file?[OnnxFile.KindKey] == OnnxFile.Scheduler;

    /// <summary>Whether it was trained on imperfect estimates, and so allows for <see cref="Link.CsiError"/>.</summary>
    public bool IsCsiAware => Standalone?.Takes(StandaloneModel.CsiError) ?? Forward[OnnxFile.CsiKey] == "true";

    /// <summary>Identifies the network and its weights.</summary>
    public string Checksum => _file?[OnnxFile.ChecksumKey] ?? ForeignChecksum();

    internal byte[] Bytes { get; }

    internal string Name { get; }

    /// <summary>Its signature and sessions, if it goes from channels to beamformers by itself.</summary>
    internal StandaloneModel? Standalone { get; }

    /// <summary>
    /// Whether it has the weights of a built-in Transformer, which hands over to the built-in scheduler.
    /// </summary>
    internal bool IsBuiltInTransformer =>
        Standalone is null
        && Forward[OnnxFile.WeightsKey]
            == (IsCsiAware ? PretrainedForImperfectCsi : Pretrained).Forward[OnnxFile.WeightsKey];

    internal bool HasGradient => _readGradient is not null;

    internal OnnxFile Forward =>
        _file
        ?? throw new InputException(
            "is another program's network, so PassML can run it but not train or export it",
            Name
        );

    internal OnnxFile Gradient => _gradient.Value;

    /// <summary>The exported gradient, if it has one and that is found.</summary>
    internal byte[]? GradientBytes => _readGradient?.Invoke();

    /// <summary>
    /// Reads an ONNX file, or a model that ML.NET saved. The exported gradient of NAME.onnx, NAME.grad.onnx, is read
    /// when it is first needed.
    /// </summary>
    /// <exception cref="InputException">
    /// The file is corrupt, has the wrong signature, or has a newer format.
    /// </exception>
    public static KdlModel Load(string path)
    {
        byte[] bytes = InputFile.ReadAll(path, Limits.ModelBytes);
        string gradient = GradientPath(path);
        KdlModel model = ModelArchive.IsOne(bytes)
            ? FromFiles(ModelArchive.Files(bytes, path), path)
            : new(bytes, path, () => File.Exists(gradient) ? InputFile.ReadAll(gradient, Limits.ModelBytes) : null);
        SessionPool sessions = model.Standalone?.Sessions ?? model.Forward;
        sessions.Return(sessions.Rent());
        return model;
    }

    /// <summary>Where a model's exported gradient is: kdl.onnx → kdl.grad.onnx.</summary>
    public static string GradientPath(string model) => Path.ChangeExtension(model, ".grad.onnx");

    /// <summary>Writes the ONNX file and, beside it, the exported gradient if there is one.</summary>
    public void Save(string path) => OutputSet.Write(Files(path));

    /// <summary>Whether a problem is beyond what a Transformer can choose in one pass.</summary>
    internal static bool NeedsScheduler(int users, int waveguides, bool weighted) =>
        users > Math.Min(waveguides, MostForTransformer) || weighted;

    internal static KdlModel For(Link link) => link.CsiError > 0 ? PretrainedForImperfectCsi : Pretrained;

    /// <summary>From the ONNX file and perhaps the gradient.</summary>
    private static KdlModel FromFiles(byte[][] files, string name) =>
        new(files[0], name, files is [_, var gradient] ? () => gradient : null);

    internal OutputFile[] Files(string path) =>
        GradientBytes is { } gradient
            ? [OutputFile.Of(path, Bytes), OutputFile.Of(GradientPath(path), gradient)]
            : [OutputFile.Of(path, Bytes)];

    /// <summary>A model that never saw an imperfect estimate takes it as exact.</summary>
    internal Link AsSeen(Link link) => IsCsiAware ? link : link with { CsiError = 0 };

    private static KdlModel BuiltIn(string name) =>
        new(OnnxFile.Embedded(name), name, () => OnnxFile.Embedded(GradientPath(name)));

    /// <summary>PyTorch may keep the weights in files of their own.</summary>
    private string ForeignChecksum()
    {
        IEnumerable<string> weightFiles =
            from constant in OnnxFile.Parse(Bytes, Name).Graph.Initializer
            from entry in constant.ExternalData
            where entry.Key == "location"
            select Path.Combine(Standalone!.Sessions.WeightsFolder!, entry.Value);
        IEnumerable<byte[]> files = weightFiles.Distinct().Select(file => InputFile.ReadAll(file, Limits.ModelBytes));
        return string.Concat(files.Prepend(Bytes).Select(file => Hash.Of(file)));
    }

    private OnnxFile ReadGradient()
    {
        if (!HasGradient)
        {
            throw new InputException("has no exported gradient; use --gradient analytic or finite-difference", Name);
        }

        string path = GradientPath(Name);
        byte[] bytes = GradientBytes
            ?? throw new InputException(
                "there is no such file; the exported gradient must be beside its model, "
                    + "or use --gradient finite-difference",
                path
            );
        OnnxFile gradient = new(bytes, path, OnnxFile.Gradient);
        return gradient[OnnxFile.WeightsKey] == Forward[OnnxFile.WeightsKey]
            ? gradient
            : throw new InputException($"was exported from other weights than {Name}; export both again", path);
    }
}
