using PassML.Inference.Onnx;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Classical;
using PassML.Inference.ShortTerm.Prediction.Learned;
using PassML.Inference.ShortTerm.Recordings;
using PassML.Inference.ShortTerm.Recordings.Own;

namespace PassML.Inference;

/// <summary>
/// A rule that forecasts a channel from its last pilot rounds, with the variance of the forecast's error.
/// </summary>
public sealed class Predictor
{
    /// <summary>
    /// With the window and a burst's uncounted rounds, a forecaster has had 90 rows when it is first scored.
    /// </summary>
    private const int RoundsToSettle = 64;

    private Predictor(string name) => Name = name;

    /// <summary>The last round, rotated by what the motors do to its phase.</summary>
    public static Predictor Hold { get; } =
        new("hold")
        {
            Kernel = series => new HoldKernel(series),
            Forecaster = (shape, _, _) => new HoldForecaster(shape),
        };

    /// <summary>A few tones for each entry of H, by Prony's method.</summary>
    public static Predictor Prony { get; } =
        new("prony")
        {
            FewestRounds = PronyKernel.FewestRounds,
            Kernel = series => new PronyKernel(series),
            SharesStatistics = true,
        };

    /// <summary>
    /// A Wiener filter, for a Doppler spectrum that is estimated from all subcarriers. It needs no training.
    /// </summary>
    public static Predictor Wiener { get; } =
        new("wiener")
        {
            FewestRounds = PredictorInputs.FewestRounds,
            Kernel = series => new WienerKernel(series),
            Forecaster = (_, _, wiener) => wiener(),
            SharesStatistics = true,
        };

    /// <summary>The Wiener filter, for a spectrum that a pretrained network shapes.</summary>
    public static Predictor Learned { get; } = On(PredictorModel.PretrainedFor);

    /// <summary>The built-in predictors, the default first.</summary>
    public static IReadOnlyList<Predictor> All { get; } = [Learned, Prony, Hold, Wiener];

    /// <summary>The name that the command line uses.</summary>
    public string Name { get; }

    /// <summary>With fewer rounds than this, the last one is held.</summary>
    internal int FewestRounds { get; private init; } = 1;

    /// <summary>
    /// Differs whenever the weights or the code of one's own do; nothing for those that are built in.
    /// </summary>
    internal string Fingerprint { get; private init; } = "";

    /// <summary>
    /// The rounds that a simulated burst sounds before its first window, so that a forecaster with a memory can settle.
    /// </summary>
    internal int SettlingRounds { get; private init; }

    /// <summary>
    /// Whether its forecaster learns one spectrum and one noise for all users, and takes any number of them.
    /// </summary>
    internal bool SharesStatistics { get; private init; }

    private bool HasNetwork { get; init; }

    /// <summary>Whether it is someone's own, which has no kernel for a window of pilots.</summary>
    private bool IsOwn => Kernel is null;

    /// <summary>
    /// Makes its kernel for a window of pilot rounds. One of one's own has none, and runs as a forecaster.
    /// </summary>
    private Func<PilotSeries, PredictorKernel>? Kernel { get; init; }

    /// <summary>Makes its forecaster for a recording. The default runs its kernel on the last rows.</summary>
    private Func<RowShape, Predictor, Func<SharedWiener>, IForecaster> Forecaster { get; init; } =
        (shape, own, wiener) =>
            shape.IsCoherent
                ? throw new InputException($"{own} forecasts only up to a phase for each user", place: "coherent")
                : new WindowForecaster(shape, own, wiener().Filter);

    /// <summary><see cref="Learned"/>, with a network of one's own.</summary>
    public static Predictor With(PredictorModel model) => On(_ => model, model.Checksum);

    /// <summary>A predictor of one's own.</summary>
    /// <param name="name">What results call it.</param>
    /// <param name="create">
    /// Makes one with nothing remembered: for each recording, burst or lone moment, and from any thread.
    /// </param>
    public static Predictor Own(string name, Func<RowShape, IForecaster> create) =>
        new(name)
        {
            Forecaster = (shape, _, _) => create(shape),
            Fingerprint = $"{create.Method.Module.ModuleVersionId}",
            SettlingRounds = RoundsToSettle,
        };

    /// <summary>A network that passml-train wrote, or any ONNX file with a forecaster's signature.</summary>
    /// <exception cref="InputException">The file holds neither.</exception>
    public static Predictor Load(string path)
    {
        if (ModelArchive.KindOf(path) is not (null or OnnxFile.Forecaster))
        {
            return With(PredictorModel.Load(path));
        }

        SessionPool sessions = new(ModelArchive.ReadModel(path), path)
        {
            WeightsFolder = Path.GetDirectoryName(Path.GetFullPath(path)),
        };
        bool isOurs = ModelArchive.KindOf(path) is not null;

        // On pilots, the forecaster that we export reads a window, as wiener does.
        bool readsWindow =
            isOurs
            && OnnxFile
                .Parse(sessions.Bytes, path)
                .Graph.Input.Any(input => input.Name == ForecasterSignature.PilotNoise);
        // Its results must not pass for those of a built-in predictor.
        string stem = Path.GetFileNameWithoutExtension(path);
        bool isTaken = All.Any(usual => usual.Name.Equals(stem, StringComparison.OrdinalIgnoreCase));
        return new(isTaken ? Path.GetFileName(path) : stem)
        {
            Forecaster = (shape, _, _) => OnnxForecaster.Start(sessions, shape),
            Fingerprint = Hash.Of(sessions.Bytes),
            SettlingRounds = readsWindow ? 0 : RoundsToSettle,
            SharesStatistics = isOurs,
        };
    }

    /// <summary>Whether a model file is one for <see cref="Load"/>, and not another kind of network.</summary>
    /// <exception cref="InputException">It holds no network.</exception>
    public static bool IsIn(string path) =>
        ModelArchive.KindOf(path) is { } kind
            ? kind is OnnxFile.Predictor or OnnxFile.Forecaster
            : OnnxFile
                .Parse(ModelArchive.ReadModel(path), path)
                .Graph.Output.Any(output => output.Name == ForecasterSignature.Forecast);

    /// <summary>The predictor with this name, in any letter case.</summary>
    /// <exception cref="InputException">There is none.</exception>
    public static Predictor Named(string name) => Names.Pick(name, All, predictor => predictor.Name);

    /// <summary>The same predictor, under another name in results.</summary>
    public Predictor Called(string name) =>
        new(name)
        {
            FewestRounds = FewestRounds,
            SettlingRounds = SettlingRounds,
            SharesStatistics = SharesStatistics,
            Fingerprint = Fingerprint,
            HasNetwork = HasNetwork,
            Kernel = Kernel,
            Forecaster = Forecaster,
        };

    /// <summary>Its forecaster for a recording, to be given one row after another.</summary>
    /// <exception cref="InputException">It does not suit such rows.</exception>
    public IForecaster Start(RowShape shape)
    {
        SharedWiener? wiener = null;
        IForecaster forecaster = Start(shape, () => wiener = new(shape));
        return wiener is null ? forecaster : new LoneForecaster(wiener, forecaster);
    }

    /// <inheritdoc/>
    public override string ToString() => Name;

    internal PredictorKernel? CreateKernel(PilotSeries series) => Kernel?.Invoke(series);

    /// <summary>The same, given a way to get a Wiener filter that the caller will give each row first.</summary>
    internal IForecaster Start(RowShape shape, Func<SharedWiener> wiener) =>
        IsOwn
            ? new CheckedForecaster(Forecaster(shape, this, wiener), shape, Name, ComparisonOn(shape))
            : Forecaster(shape, this, wiener);

    /// <summary>For one of one's own, which needs no Wiener filter.</summary>
    internal IForecaster StartOnLink(RowShape shape, HoldComparison comparison) =>
        new CheckedForecaster(
            new LostRowFiller(Forecaster(shape, this, () => new(shape)), shape),
            shape,
            Name,
            comparison
        );

    internal HoldComparison ComparisonOn(RowShape shape) => new(shape, $"the predictor {Name}");

    /// <summary>Says, through <see cref="Notices"/>, what about a scenario its network was not trained for.</summary>
    internal void WarnOfLimits(Scenario scenario)
    {
        if (HasNetwork)
        {
            PredictorModel.WarnOfLimits(scenario);
        }
    }

    private static Predictor On(Func<RowShape, PredictorModel> modelFor, string fingerprint = "") =>
        new("learned")
        {
            FewestRounds = PredictorInputs.FewestRounds,
            Fingerprint = fingerprint,
            HasNetwork = true,
            SharesStatistics = true,
            Kernel = series => new LearnedKernel(series, modelFor(series.Shape)),
            Forecaster = (shape, own, wiener) => new BlendedForecaster(shape, own, wiener()),
        };
}

/// <summary>One thread's instance of a predictor.</summary>
internal abstract class PredictorKernel
{
    /// <summary>Learns from the series that was last loaded.</summary>
    public abstract void Fit();

    /// <summary>A pack's forecast this many periods after its age 0, and its error's variance, [subcarrier].</summary>
    public abstract unsafe void Forecast(int pack, Lane periods, ComplexLane* means, Lane* variances);
}
