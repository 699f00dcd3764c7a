using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;
using static PassML.Inference.ShortTerm.Kdl.Token;
using static PassML.Inference.ShortTerm.Prediction.Learned.PredictorInputs;

namespace PassML.Inference.ShortTerm.Prediction.Learned;

/// <summary>
/// The network's tokens for the series that was last fitted. <see cref="PredictorInputs"/> has their formulas.
/// </summary>
internal sealed unsafe class PredictorFeatures(PilotSeries series, SpectrumEstimator estimator)
{
    private readonly Buffer<Lane> _token = new(PerEntry);
    private readonly Buffer<Lane> _middles = new(Ages * series.Packs); // [age, pack]

    /// <summary>Writes tokens [user, waveguide, feature], this many numbers apart.</summary>
    [MethodImpl(Hot)]
    public void Compute(float* tokens, int stride = PerEntry)
    {
        for (int age = 0; age < series.Rounds; age++)
        {
            new Span<Lane>(series.MiddlesAt(-age), series.Packs).CopyTo(_middles.Span[(age * series.Packs)..]);
        }

        for (int pack = 0; pack < series.Packs; pack++)
        {
            Describe(pack);
            for (int entry = pack * Width; entry < Math.Min(series.Entries, (pack + 1) * Width); entry++)
            {
                double* source = (double*)_token.Pointer + entry % Width;
                float* target = tokens + entry * stride;
                for (int feature = 0; feature < PerEntry; feature++)
                {
                    target[feature] = (float)source[feature * Width];
                }
            }
        }
    }

    [MethodImpl(Inline)]
    private static Lane Level(Lane power) => Fma(Log(power + All(LeastPower)), All(1 / LevelWidth), All(LevelOffset));

    [MethodImpl(Hot)]
    private void Describe(int pack)
    {
        double wavelength = series.Wavelength;
        Lane* token = _token;
        _token.Span.Clear();
        for (int g = 0; g < Bins; g++)
        {
            token[g] = Level(estimator.Spectra.Pointer[pack * Bins + g]);
        }

        Lane middle = _middles.Pointer[pack];
        Lane speed = (middle - _middles.Pointer[series.Packs + pack]) / wavelength;
        for (int age = 0; age < series.Rounds; age++)
        {
            token[FirstSurprise + age] = Log(Lane.One + estimator.SurpriseOf(pack, age)) * SurpriseFactor;
            token[FirstBend + age] = Squash(
                (_middles.Pointer[age * series.Packs + pack] - middle) / wavelength + speed * age,
                BendWidth
            );
        }

        Lane* scalars = token + FirstScalar;
        Lane cosine = series.Cosine(pack, middle);
        (Lane strongest, Lane lengthening) = OfUsersAndGroups(pack);
        scalars[(int)EntryFeature.Noise] = Level(estimator.Noise.Pointer[pack]);
        scalars[(int)EntryFeature.Error] = Level(estimator.ErrorOf(pack));
        scalars[(int)EntryFeature.Strength] = Level(estimator.Power.Pointer[pack] / strongest);
        scalars[(int)EntryFeature.Speed] = Squash(speed, SpeedWidth);
        scalars[(int)EntryFeature.Cosine] = cosine;
        scalars[(int)EntryFeature.ForwardEcho] = Squash(speed * (Lane.One - cosine), SpeedWidth);
        scalars[(int)EntryFeature.BackwardEcho] = Squash(speed * (Lane.One + cosine), SpeedWidth);
        scalars[(int)EntryFeature.Lengthening] = Squash(lengthening / wavelength, LengtheningWidth);
        scalars[(int)EntryFeature.Rounds] = All((double)series.Rounds / Ages);
    }

    /// <summary>For each entry: the power of its user's strongest, and how much its group has lengthened.</summary>
    [MethodImpl(Hot)]
    private (Lane Strongest, Lane Lengthening) OfUsersAndGroups(int pack)
    {
        Lane strongest = Lane.Zero;
        Lane lengthening = Lane.Zero;
        for (int lane = 0; lane < Width; lane++)
        {
            (int k, int n) = Math.DivRem(Math.Min(pack * Width + lane, series.Entries - 1), series.Waveguides);
            foreach (
                double power in new Span<double>(
                    (double*)estimator.Power.Pointer + k * series.Waveguides,
                    series.Waveguides
                )
            )
            {
                ((double*)&strongest)[lane] = Math.Max(((double*)&strongest)[lane], power);
            }

            ReadOnlySpan<double> last = series.Antennas(0, n);
            ReadOnlySpan<double> first = series.Antennas(1 - series.Rounds, n);
            ((double*)&lengthening)[lane] = last[^1] - last[0] - (first[^1] - first[0]);
        }

        return (strongest, lengthening);
    }
}
