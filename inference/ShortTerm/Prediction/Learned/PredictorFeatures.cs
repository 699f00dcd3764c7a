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
    private readonly Buffer<Lane> _middles = new(Ages * series.Blocks); // [age, block]

    /// <summary>Writes tokens [user, waveguide, feature], this many numbers apart.</summary>
    [MethodImpl(Hot)]
    public void Compute(float* tokens, int stride = PerEntry)
    {
        for (int age = 0; age < series.Rounds; age++)
        {
            new Span<Lane>(series.MiddlesAt(-age), series.Blocks).CopyTo(_middles.Span[(age * series.Blocks)..]);
        }

        for (int block = 0; block < series.Blocks; block++)
        {
            Describe(block);
            for (int entry = block * Width; entry < Math.Min(series.Entries, (block + 1) * Width); entry++)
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
    private void Describe(int block)
    {
        double wavelength = series.Wavelength;
        Lane* token = _token;
        _token.Span.Clear();
        for (int g = 0; g < Bins; g++)
        {
            token[g] = Level(estimator.Spectra.Pointer[block * Bins + g]);
        }

        Lane middle = _middles.Pointer[block];
        Lane speed = (middle - _middles.Pointer[series.Blocks + block]) / wavelength;
        for (int age = 0; age < series.Rounds; age++)
        {
            token[FirstSurprise + age] = Log(Lane.One + estimator.SurpriseOf(block, age)) * SurpriseFactor;
            token[FirstBend + age] = Squash(
                (_middles.Pointer[age * series.Blocks + block] - middle) / wavelength + speed * age,
                BendWidth
            );
        }

        Lane* scalars = token + FirstScalar;
        Lane cosine = series.Cosine(block, middle);
        (Lane strongest, Lane stretch) = OfUsersAndGroups(block);
        scalars[(int)EntryFeature.Noise] = Level(estimator.Noise.Pointer[block]);
        scalars[(int)EntryFeature.Error] = Level(estimator.ErrorOf(block));
        scalars[(int)EntryFeature.Strength] = Level(estimator.Power.Pointer[block] / strongest);
        scalars[(int)EntryFeature.Speed] = Squash(speed, SpeedWidth);
        scalars[(int)EntryFeature.Cosine] = cosine;
        scalars[(int)EntryFeature.ForwardEcho] = Squash(speed * (Lane.One - cosine), SpeedWidth);
        scalars[(int)EntryFeature.BackwardEcho] = Squash(speed * (Lane.One + cosine), SpeedWidth);
        scalars[(int)EntryFeature.Stretch] = Squash(stretch / wavelength, StretchWidth);
        scalars[(int)EntryFeature.Rounds] = All((double)series.Rounds / Ages);
    }

    /// <summary>For each entry: the power of its user's strongest, and how much its group has lengthened.</summary>
    [MethodImpl(Hot)]
    private (Lane Strongest, Lane Stretch) OfUsersAndGroups(int block)
    {
        Lane strongest = Lane.Zero;
        Lane stretch = Lane.Zero;
        for (int lane = 0; lane < Width; lane++)
        {
            (int k, int n) = Math.DivRem(Math.Min(block * Width + lane, series.Entries - 1), series.Waveguides);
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
            ((double*)&stretch)[lane] = last[^1] - last[0] - (first[^1] - first[0]);
        }

        return (strongest, stretch);
    }
}
