using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using PassML.Inference.ShortTerm.Kdl;
using static PassML.Core.Internals.Simd;
using static PassML.Inference.ShortTerm.Prediction.Learned.PredictorInputs;

namespace PassML.Inference.ShortTerm.Prediction.Learned;

/// <summary>
/// The network's outputs → the Wiener filter, on lanes: step 2 of <see cref="PredictorInputs"/>.
/// </summary>
internal static unsafe class WienerFilter
{
    private static readonly double[] AliasOdds = [.. Enumerable.Range(0, Bins).Select(UsualAliasOdds)];

    /// <summary>Turns one pack's outputs into its filter, in place.</summary>
    [MethodImpl(Hot)]
    public static void Shape(Lane* outputs, SpectrumEstimator estimator, int pack)
    {
        Lane* spectrum = estimator.Spectra.Pointer + pack * Bins;
        Lane noise = estimator.Noise.Pointer[pack] + All(LeastPower);
        Lane error = estimator.ErrorOf(pack) + All(LeastPower);
        for (int i = 0; i < Outputs; i++)
        {
            outputs[i] = Token.Squash(outputs[i], LogRange) * LogRange;
        }

        Lane contrast = Fma(outputs[Contrast], All(ContrastStep), Lane.One);
        Lane spill = Exp(outputs[Spill]) * UsualSpill;
        for (int g = 0; g < Bins; g++)
        {
            Lane sharpened = Exp(Fma(Log(spectrum[g] + All(LeastPower)), contrast, outputs[g]));
            Lane neighbours = spectrum[(g + 1) % Bins] + spectrum[(g + Bins - 1) % Bins] + All(2 * LeastPower);
            outputs[g] = Fma(neighbours, spill, sharpened);

            Lane odds = Exp(outputs[FirstAlias + g]) * AliasOdds[g];
            outputs[FirstAlias + g] = odds / (odds + Lane.One);
        }

        for (int age = 0; age < Ages; age++)
        {
            outputs[FirstNoise + age] = Fma(Exp(outputs[FirstNoise + age]), error * UsualDistrust, noise);
        }

        for (int term = 0; term < VarianceTerms; term++)
        {
            outputs[FirstVariance + term] = Exp(outputs[FirstVariance + term]) * error * UsualVariance;
        }
    }

    [MethodImpl(Hot)]
    private static Lane Exp(Lane x) => Vector512.Exp(x);
}
