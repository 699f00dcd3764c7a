using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;
using static PassML.Inference.ShortTerm.Prediction.Learned.PredictorInputs;

namespace PassML.Inference.ShortTerm.Prediction.Learned;

/// <summary>
/// A Wiener filter for each entry's estimated spectrum: steps 1 and 3 of <see cref="PredictorInputs"/>. All of an
/// entry's subcarriers share the filter.
/// </summary>
internal unsafe class WienerKernel(PilotSeries series) : PredictorKernel
{
    private readonly Buffer<ComplexLane> _factors = new(series.Packs * Ages * Ages); // of R
    private readonly Buffer<Lane> _rotated = new(2 * Bins); // the real parts of p_g·exp(j·2π·f_g·s), and the imaginary
    private readonly Buffer<ComplexLane> _cross = new(Ages);
    private readonly Buffer<ComplexLane> _taps = new(Ages);

    protected SpectrumEstimator Estimator { get; } = new(series);

    /// <summary>[pack, output], laid out as <see cref="PredictorInputs"/> says.</summary>
    protected Buffer<Lane> Filters { get; } = new(series.Packs * Outputs);

    public sealed override void Fit()
    {
        Estimator.Fit();
        Shape();
        for (int pack = 0; pack < series.Packs; pack++)
        {
            Factor(pack);
        }
    }

    /// <summary>With c the covariance of the rounds with the instant, the forecast is (R⁻¹c)ᴴ y.</summary>
    [MethodImpl(Hot)]
    public sealed override void Forecast(int pack, Lane periods, ComplexLane* means, Lane* variances)
    {
        int rounds = series.Rounds;
        Lane* filter = Filters.Pointer + pack * Outputs;
        CrossCovariance(filter, periods);
        _cross.Span.CopyTo(_taps.Span);
        Hermitian.Solve(_factors.Pointer + pack * Ages * Ages, rounds, _taps, count: 1);

        Lane power = Estimator.Power.Pointer[pack];
        Lane variance = Min(Variance(filter, periods), All(LargestVariance)) * power;
        for (int subcarrier = 0; subcarrier < series.Subcarriers; subcarrier++)
        {
            ComplexLane* y = series.Of(pack, subcarrier);
            ComplexLane sum = default;
            for (int d = 0; d < rounds; d++)
            {
                sum = sum.PlusConj(y[d], _taps.Pointer[d]);
            }

            means[subcarrier] = sum * Sqrt(power);
            variances[subcarrier] = variance;
        }
    }

    /// <summary>Fills the filters from the estimated spectra.</summary>
    [MethodImpl(Hot)]
    protected virtual void Shape()
    {
        for (int pack = 0; pack < series.Packs; pack++)
        {
            Span<Lane> filter = Filters.Span.Slice(pack * Outputs, Outputs);
            Estimator.Spectra.Span.Slice(pack * Bins, Bins).CopyTo(filter);
            filter.Slice(FirstNoise, Ages).Fill(Estimator.Noise.Pointer[pack]);
            filter[FirstAlias + Bins / 2] = All(0.5); // half a cycle in each period could go either way round
        }
    }

    /// <summary>The error at unit power: what the taps leave unexplained, Σ p_g − cᴴ R⁻¹ c.</summary>
    [MethodImpl(Hot)]
    protected virtual Lane Variance(Lane* filter, Lane periods)
    {
        Lane unexplained = Lane.Zero;
        for (int g = 0; g < Bins; g++)
        {
            unexplained += filter[g];
        }

        for (int d = 0; d < series.Rounds; d++)
        {
            unexplained -= (_cross.Pointer[d].Conjugate * _taps.Pointer[d]).Re;
        }

        return Max(unexplained, Lane.Zero) * (1 + ExcessOfOneSubcarrier / Math.Sqrt(series.Subcarriers));
    }

    [MethodImpl(Hot)]
    private void Factor(int pack)
    {
        int rounds = series.Rounds;
        Lane* filter = Filters.Pointer + pack * Outputs;
        ComplexLane* covariance = _factors.Pointer + pack * Ages * Ages;
        DopplerGrid.Correlate(filter, rounds, _cross);
        for (int i = 0; i < rounds; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                covariance[i * rounds + j] = _cross.Pointer[i - j];
            }

            Lane isLost = series.HasGaps ? series.Lost.Pointer[pack * Ages + i] : Lane.Zero;
            covariance[i * rounds + i].Re += Pick(isLost, All(LostRoundFiller.NoiseOfLost), filter[FirstNoise + i]);
        }

        Hermitian.Factor(covariance, rounds, floor: All(LeastPower));
    }

    /// <summary>c_d = Σ_g p_g·exp(−j·2π·f_g·(s + d)), where part of each bin is an alias at f_g ∓ 1.</summary>
    [MethodImpl(Hot)]
    private void CrossCovariance(Lane* filter, Lane periods)
    {
        // Each bin's tone is the one before, rotated once more. One at g/bins − 1 is a whole cycle per period behind.
        ComplexLane step = Phasor(periods / Bins);
        ComplexLane cycleBehind = Phasor(-periods);
        ComplexLane rotation = new(Lane.One, Lane.Zero);
        for (int g = 0; g < Bins; g++, rotation *= step)
        {
            Lane behind = g < Bins / 2 ? filter[FirstAlias + g] : Lane.One - filter[FirstAlias + g];
            ComplexLane mixture = new ComplexLane(Lane.One - behind, Lane.Zero).Plus(cycleBehind, behind);
            ComplexLane tone = rotation * mixture * filter[g];
            (_rotated.Pointer[g], _rotated.Pointer[Bins + g]) = (tone.Re, tone.Im);
        }

        DopplerGrid.Correlate(_rotated, series.Rounds, _cross);
        DopplerGrid.Correlate(_rotated.Pointer + Bins, series.Rounds, _taps);
        for (int d = 0; d < series.Rounds; d++)
        {
            _cross.Pointer[d].Re -= _taps.Pointer[d].Im;
            _cross.Pointer[d].Im += _taps.Pointer[d].Re;
        }
    }
}
