using System.Numerics;
using PassML.Inference.Onnx;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Classical;
using PassML.Inference.ShortTerm.Prediction.Learned;
using PassML.Inference.ShortTerm.Recordings;

namespace PassML.Inference;

/// <summary>
/// A rule that forecasts a channel from its last pilot rounds, with the variance of the forecast's error.
/// </summary>
public sealed class Predictor
{
    private Predictor(string name) => Name = name;

    /// <summary>The last round, rotated by what the motors do to its phase.</summary>
    public static Predictor Hold { get; } =
        new("hold")
        {
            Kernel = (series, _) => new HoldKernel(series),
            Forecaster = (shape, _) => new HoldForecaster(shape),
        };

    /// <summary>A few tones for each entry of H, by Prony's method.</summary>
    public static Predictor Prony { get; } =
        new("prony") { FewestRounds = PronyKernel.FewestRounds, Kernel = (series, _) => new PronyKernel(series) };

    /// <summary>
    /// A Wiener filter, for a Doppler spectrum that is estimated from all subcarriers. It needs no training.
    /// </summary>
    public static Predictor Wiener { get; } =
        new("wiener")
        {
            FewestRounds = PredictorInputs.FewestRounds,
            Kernel = (series, _) => new WienerKernel(series),
            Forecaster = (shape, _) => new WienerForecaster(shape),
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

    private bool HasNetwork { get; init; }

    /// <summary>Makes its kernel for a window of pilot rounds. The default runs its forecaster on the window.</summary>
    private Func<PilotSeries, Predictor, PredictorKernel> Kernel { get; init; } =
        (series, own) => new OwnKernel(series, own);

    /// <summary>Makes its forecaster for a recording. The default runs its kernel on the last rows.</summary>
    private Func<RowShape, Predictor, IForecaster> Forecaster { get; init; } =
        (shape, own) =>
            shape.IsCoherent
                ? throw new InputException($"{own} forecasts only up to a phase for each user", place: "coherent")
                : new WindowForecaster(shape, own);

    /// <summary><see cref="Learned"/>, with a network of one's own.</summary>
    public static Predictor With(PredictorModel model) => On(_ => model, model.Checksum);

    /// <summary>A predictor of one's own.</summary>
    /// <param name="name">What results call it.</param>
    /// <param name="create">
    /// Makes one with nothing remembered: for each recording or moment, and from any thread.
    /// </param>
    public static Predictor Own(string name, Func<RowShape, IForecaster> create) =>
        new(name) { Forecaster = (shape, _) => create(shape), Fingerprint = $"{create.Method.Module.ModuleVersionId}" };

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
        return new(Path.GetFileNameWithoutExtension(path))
        {
            Forecaster = (shape, _) => new OnnxForecaster(sessions, shape),
            Fingerprint = Hash.Of(sessions.Bytes),
        };
    }

    /// <summary>Whether a model file is one for <see cref="Load"/>, and not another kind of network.</summary>
    /// <exception cref="InputException">It holds no network.</exception>
    public static bool IsIn(string path) =>
        ModelArchive.KindOf(path) is { } kind
            ? kind is OnnxFile.Predictor or OnnxFile.Forecaster
            : OnnxFile
                .Parse(ModelArchive.ReadModel(path), path)
                .Graph.Output.Any(output => output.Name == OnnxForecaster.Forecast);

    /// <summary>The predictor with this name, in any letter case.</summary>
    /// <exception cref="InputException">There is none.</exception>
    public static Predictor Named(string name) => Names.Pick(name, All, predictor => predictor.Name);

    /// <summary>The same predictor, under another name in results.</summary>
    public Predictor Called(string name) =>
        new(name)
        {
            FewestRounds = FewestRounds,
            Fingerprint = Fingerprint,
            HasNetwork = HasNetwork,
            Kernel = Kernel,
            Forecaster = Forecaster,
        };

    /// <summary>Its forecaster for a recording, to be given one row after another.</summary>
    /// <exception cref="InputException">It does not suit such rows.</exception>
    public IForecaster Start(RowShape shape) => Forecaster(shape, this);

    /// <inheritdoc/>
    public override string ToString() => Name;

    internal PredictorKernel CreateKernel(PilotSeries series) => Kernel(series, this);

    /// <summary>Says, through <see cref="Notices"/>, what about a scenario its network was not trained for.</summary>
    internal void WarnOfLimits(Scenario scenario)
    {
        if (HasNetwork)
        {
            PredictorModel.WarnOfLimits(scenario);
        }
    }

    internal void RequireUsable(Complex[] forecasts, double[] variances) =>
        ScenarioRules.Require(
            Array.TrueForAll(forecasts, Complex.IsFinite)
                && Array.TrueForAll(variances, variance => variance is >= 0 and <= double.MaxValue),
            $"predictor {Name}",
            $"it gave a forecast that is not finite, or a variance that is negative or not finite"
        );

    private static Predictor On(Func<RowShape, PredictorModel> modelFor, string fingerprint = "") =>
        new("learned")
        {
            FewestRounds = PredictorInputs.FewestRounds,
            Fingerprint = fingerprint,
            HasNetwork = true,
            Kernel = (series, _) => new LearnedKernel(series, modelFor(series.Shape)),
            Forecaster = (shape, own) => new BlendedForecaster(shape, own),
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
