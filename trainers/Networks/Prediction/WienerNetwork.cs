using PassML.Inference.ShortTerm.Prediction.Learned;
using static PassML.Inference.ShortTerm.Prediction.Learned.PredictorInputs;

namespace PassML.Trainers;

/// <summary>
/// The learned predictor's network and its Wiener filter as tensor operations: steps 2 and 3 of <see
/// cref="PredictorInputs"/>. The network has a token for each waveguide, and a user at each place of its batch.
/// </summary>
internal static class WienerNetwork
{
    public static Transformer Network(int width, int heads, int layers) =>
        new PoolingTransformer(PerEntry, Outputs, width, heads, layers);

    /// <summary>The network's outputs → the filter, [N, filter size, B].</summary>
    public static Tensor Filter(Tensor outputs, Tensor tokens)
    {
        Tensor LogOf(int first, int count) => (tokens.Part(1, first, count) - LevelOffset) * LevelWidth;
        Tensor logs = outputs.Squash(LogRange) * LogRange;
        Tensor factors = logs.Exp();
        Tensor logSpectrum = LogOf(0, Bins);
        Tensor noise = LogOf(FirstScalar + (int)EntryFeature.Noise, 1).Exp();
        Tensor error = LogOf(FirstScalar + (int)EntryFeature.Error, 1).Exp();

        Tensor sharpened =
            (logSpectrum * (logs.Part(1, Contrast, 1) * ContrastStep + 1)).Exp() * factors.Part(1, 0, Bins);
        Tensor neighbours = tokens.Table(
            "neighbours",
            i => Math.Abs(i / Bins - i % Bins) is 1 or Bins - 1 ? UsualSpill : 0,
            Bins,
            Bins
        );
        Tensor spectrum = sharpened + logSpectrum.Exp().Transform(neighbours) * factors.Part(1, Spill, 1);

        Tensor odds = factors.Part(1, FirstAlias, Bins) * tokens.Table("alias odds", UsualAliasOdds, 1, Bins, 1);
        Tensor roundNoise = factors.Part(1, FirstNoise, Ages) * (error * UsualDistrust) + noise;
        Tensor variance = factors.Part(1, FirstVariance, VarianceTerms) * (error * UsualVariance);
        return Tensor.Concatenate(axis: 1, spectrum, odds / (odds + 1), roundNoise, variance);
    }

    /// <summary>
    /// The forecast [instant, subcarrier, entry] and its variance [instant, 1, entry], for entries along the last axis.
    /// </summary>
    /// <param name="filter">[outputs, entry].</param>
    /// <param name="series">y, [subcarrier, age, entry].</param>
    /// <param name="rounds">Its length.</param>
    /// <param name="periods">How far ahead, [instant, entry].</param>
    public static (ComplexTensor Mean, Tensor Variance) Forecast(
        Tensor filter,
        ComplexTensor series,
        int rounds,
        Tensor periods
    )
    {
        DopplerTables grid = new(filter, rounds);
        Tensor spectrum = filter.Part(0, 0, Bins);
        ComplexTensor inverse = grid.InverseCovariance(spectrum, filter.Part(0, FirstNoise, rounds).Insert(1));
        Tensor ahead = periods.Insert(1); // [instant, 1, entry]
        Tensor aliased = filter.Part(0, FirstAlias, Bins).Insert(0);
        ComplexTensor tones =
            ComplexTensor.Phasor(ahead * filter.Table("frequencies", Frequency, 1, Bins, 1)) * (1 - aliased)
            + ComplexTensor.Phasor(ahead * filter.Table("aliases", Alias, 1, Bins, 1)) * aliased;

        ComplexTensor cross = grid.Correlate(tones.Conjugate * spectrum.Insert(0)); // c, [instant, age, entry]
        ComplexTensor taps = SumOverAges(inverse.Map(part => part.Insert(0)) * cross.Map(part => part.Insert(1)));
        ComplexTensor mean = SumOverAges(
            taps.Conjugate.Map(part => part.Insert(1)) * series.Map(part => part.Insert(0))
        );

        Tensor Term(int power) => filter.Part(0, FirstVariance + power, 1);
        Tensor squared = periods * periods;
        Tensor variance = ((Term(2) * squared + Term(1)) * squared + Term(0)).Cap(LargestVariance);
        return (mean, variance.Insert(1));

        static ComplexTensor SumOverAges(ComplexTensor terms) => terms.Map(part => part.Sum(2).Remove(2));
    }

    /// <summary>[N, values, B] → [values, N·B].</summary>
    public static Tensor ByEntry(Tensor byWaveguide) => byWaveguide.Swap(0, 1).Regroup();

    /// <summary>[values, N·B] → [N, values, B].</summary>
    public static Tensor ByWaveguide(Tensor byEntry, int waveguides) => byEntry.Regroup(waveguides).Swap(0, 1);
}
