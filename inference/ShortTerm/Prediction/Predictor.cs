using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Classical;
using PassML.Inference.ShortTerm.Prediction.Learned;

namespace PassML.Inference;

/// <summary>
/// A rule that forecasts a channel from its last pilot rounds, with the variance of the forecast's error.
/// </summary>
public sealed class Predictor
{
    private readonly bool _hasNetwork;
    private readonly Func<PilotSeries, PredictorKernel> _create;

    private Predictor(
        string name,
        int fewestRounds,
        Func<PilotSeries, PredictorKernel> create,
        bool hasNetwork = false
    ) => (Name, FewestRounds, _create, _hasNetwork) = (name, fewestRounds, create, hasNetwork);

    /// <summary>The last round, turned by what the motors do to its phase.</summary>
    public static Predictor Hold { get; } = new("hold", 1, series => new HoldKernel(series));

    /// <summary>A few tones for each entry of H, by Prony's method.</summary>
    public static Predictor Prony { get; } = new("prony", PronyKernel.FewestRounds, series => new PronyKernel(series));

    /// <summary>
    /// A Wiener filter, for a Doppler spectrum that is estimated from all subcarriers. It needs no training.
    /// </summary>
    public static Predictor Wiener { get; } =
        new("wiener", PredictorInputs.FewestRounds, series => new WienerKernel(series));

    /// <summary>The same filter, for a spectrum that a pretrained network shapes.</summary>
    public static Predictor Learned { get; } = On(PredictorModel.PretrainedFor);

    /// <summary>All of them, the default first.</summary>
    public static IReadOnlyList<Predictor> All { get; } = [Learned, Prony, Hold, Wiener];

    /// <summary>The name that the command line uses.</summary>
    public string Name { get; }

    /// <summary>With fewer rounds than this, the last one is held.</summary>
    internal int FewestRounds { get; }

    /// <summary><see cref="Learned"/>, with a network of one's own.</summary>
    public static Predictor With(PredictorModel model) => On(_ => model);

    /// <summary>The predictor with this name, in any letter case.</summary>
    /// <exception cref="InputException">There is none.</exception>
    public static Predictor Named(string name) => Names.Pick(name, All, predictor => predictor.Name);

    /// <inheritdoc/>
    public override string ToString() => Name;

    internal PredictorKernel CreateKernel(PilotSeries series) => _create(series);

    /// <summary>Says, through <see cref="Notices"/>, what about a scenario its network was not trained for.</summary>
    internal void WarnOfLimits(Scenario scenario)
    {
        if (_hasNetwork)
        {
            PredictorModel.WarnOfLimits(scenario);
        }
    }

    private static Predictor On(Func<int, PredictorModel> modelFor) =>
        new(
            "learned",
            PredictorInputs.FewestRounds,
            series => new LearnedKernel(series, modelFor(series.Subcarriers)),
            hasNetwork: true
        );
}

/// <summary>One thread's instance of a predictor.</summary>
internal abstract class PredictorKernel
{
    /// <summary>Learns from the series that was last loaded.</summary>
    public abstract void Fit();

    /// <summary>A block's forecast this many periods after its age 0, and its error's variance, [subcarrier].</summary>
    public abstract unsafe void Forecast(int block, Lane periods, ComplexLane* means, Lane* variances);
}
