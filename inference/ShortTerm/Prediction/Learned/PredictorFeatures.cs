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
        for (int age = 0; series.Motion is not null && age < series.Rounds; age++)
        {
            new Span<Lane>(series.Motion.MiddlesAt(-age), series.Packs).CopyTo(_middles.Span[(age * series.Packs)..]);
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
        Lane* token = _token;
        _token.Span.Clear();
        for (int g = 0; g < Bins; g++)
        {
            token[g] = Level(estimator.Spectra.Pointer[pack * Bins + g]);
        }

        for (int age = 0; age < series.Rounds; age++)
        {
            token[FirstSurprise + age] = Log(Lane.One + estimator.SurpriseOf(pack, age)) * SurpriseFactor;
        }

        Lane* scalars = token + FirstScalar;
        scalars[(int)EntryFeature.Noise] = Level(estimator.Noise.Pointer[pack]);
        scalars[(int)EntryFeature.Error] = Level(estimator.ErrorOf(pack));
        scalars[(int)EntryFeature.Strength] = Level(estimator.Power.Pointer[pack] / StrongestOfUsers(pack));
        scalars[(int)EntryFeature.Rounds] = All((double)series.Rounds / Ages);
        if (series.Motion is { } motion)
        {
            DescribeMotion(pack, motion);
        }
    }

    [MethodImpl(Hot)]
    private void DescribeMotion(int pack, AntennaMotion motion)
    {
        double wavelength = motion.Wavelength;
        Lane middle = _middles.Pointer[pack];
        Lane speed = (middle - _middles.Pointer[series.Packs + pack]) / wavelength;
        for (int age = 0; age < series.Rounds; age++)
        {
            Lane bend = (_middles.Pointer[age * series.Packs + pack] - middle) / wavelength + speed * age;
            _token.Pointer[FirstBend + age] = Squash(bend, BendWidth);
        }

        Lane lengthening = Lane.Zero;
        for (int lane = 0; lane < Width; lane++)
        {
            int n = Math.Min(pack * Width + lane, series.Entries - 1) % series.Waveguides;
            ReadOnlySpan<double> last = motion.Antennas(0, n);
            ReadOnlySpan<double> first = motion.Antennas(1 - series.Rounds, n);
            ((double*)&lengthening)[lane] = last[^1] - last[0] - (first[^1] - first[0]);
        }

        Lane* scalars = _token.Pointer + FirstScalar;
        Lane cosine = motion.Cosine(pack, middle);
        scalars[(int)EntryFeature.Speed] = Squash(speed, SpeedWidth);
        scalars[(int)EntryFeature.Cosine] = cosine;
        scalars[(int)EntryFeature.ForwardEcho] = Squash(speed * (Lane.One - cosine), SpeedWidth);
        scalars[(int)EntryFeature.BackwardEcho] = Squash(speed * (Lane.One + cosine), SpeedWidth);
        scalars[(int)EntryFeature.Lengthening] = Squash(lengthening / wavelength, LengtheningWidth);
    }

    /// <summary>For each entry, the power of its user's strongest.</summary>
    [MethodImpl(Hot)]
    private Lane StrongestOfUsers(int pack)
    {
        Lane strongest = Lane.Zero;
        for (int lane = 0; lane < Width; lane++)
        {
            int k = Math.Min(pack * Width + lane, series.Entries - 1) / series.Waveguides;
            double* powers = (double*)estimator.Power.Pointer + k * series.Waveguides;
            for (int n = 0; n < series.Waveguides; n++)
            {
                ((double*)&strongest)[lane] = Math.Max(((double*)&strongest)[lane], powers[n]);
            }
        }

        return strongest;
    }
}
