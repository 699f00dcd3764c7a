using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.ShortTerm.Prediction.Classical;

/// <summary>One tone: Amplitude·Poleᵗ, with t in periods after the last round.</summary>
internal struct Tone
{
    public ComplexLane Amplitude;

    /// <summary>The rotation in one period, of size 1.</summary>
    public ComplexLane Pole;

    /// <summary>The pole's angle in cycles, from −½ to ½.</summary>
    public Lane Cycles;
}

/// <summary>
/// A predictor that fits tones to each entry's series. Its uncertainty is its own squared error on the last few
/// rounds, and grows as the square of the time ahead.
/// </summary>
internal abstract unsafe class ToneKernel(PilotSeries series, int mostTones) : PredictorKernel
{
    protected const int Backtests = 3;

    private const double HalfCycleTolerance = 1e-6;

    private readonly Buffer<Tone> _tones = new(series.Packs * series.Subcarriers * mostTones);
    private readonly Buffer<Lane> _missed = new(series.Packs * series.Subcarriers);
    private int _count;

    protected double Noise => series.Noise;

    [MethodImpl(Hot)]
    public override void Fit()
    {
        for (int i = 0; i < _missed.Length; i++)
        {
            ComplexLane* y = series.Of(i / series.Subcarriers, i % series.Subcarriers);
            Tone* tones = _tones.Pointer + i * mostTones;
            _missed.Pointer[i] = MeanMiss(y, tones);
            _count = FindTones(y, series.Rounds, tones);
            for (Tone* tone = tones; tone < tones + _count; tone++)
            {
                for (int lane = 0; lane < Width; lane++)
                {
                    ((double*)&tone->Cycles)[lane] = double.Atan2Pi(tone->Pole.Im[lane], tone->Pole.Re[lane]) / 2;
                }
            }
        }
    }

    [MethodImpl(Hot)]
    public override void Forecast(int pack, Lane periods, ComplexLane* means, Lane* variances)
    {
        for (int subcarrier = 0; subcarrier < series.Subcarriers; subcarrier++)
        {
            int own = pack * series.Subcarriers + subcarrier;
            Tone* tones = _tones.Pointer + own * mostTones;
            ComplexLane sum = default;
            for (Tone* tone = tones; tone < tones + _count; tone++)
            {
                // Half a cycle in each period could go either way round, so it is taken as the mean of both.
                ComplexLane rotated = Phasor(tone->Cycles * -periods);
                rotated.Im &= Above(All(0.5 - HalfCycleTolerance), Vector512.Abs(tone->Cycles));
                sum = sum.Plus(tone->Amplitude, rotated);
            }

            Lane isReceived = Above(sum.Power, Lane.Zero);
            means[subcarrier] = sum;
            variances[subcarrier] = Fma(_missed.Pointer[own], periods * periods, All(series.Noise)) & isReceived;
        }
    }

    /// <summary>Writes the amplitudes and poles that fit y [age], and returns how many there are.</summary>
    protected abstract int FindTones(ComplexLane* y, int rounds, Tone* tones);

    /// <summary>The squared error of each of the last rounds, as forecast from those before it.</summary>
    [MethodImpl(Hot)]
    private Lane MeanMiss(ComplexLane* y, Tone* tones)
    {
        int backtests = Math.Min(Backtests, series.Rounds - 1);
        Lane missed = Lane.Zero;
        for (int age = 0; age < backtests; age++)
        {
            int count = FindTones(y + age + 1, series.Rounds - age - 1, tones);
            ComplexLane error = y[age];
            for (int i = 0; i < count; i++)
            {
                error = error.Minus(tones[i].Amplitude, tones[i].Pole);
            }

            missed += error.Power / backtests;
        }

        return missed;
    }
}

/// <summary>One tone that stands still.</summary>
internal sealed unsafe class HoldKernel(PilotSeries series) : ToneKernel(series, mostTones: 1)
{
    protected override int FindTones(ComplexLane* y, int rounds, Tone* tones)
    {
        tones->Amplitude = y[0];
        tones->Pole = new(Lane.One, Lane.Zero);
        return 1;
    }
}
