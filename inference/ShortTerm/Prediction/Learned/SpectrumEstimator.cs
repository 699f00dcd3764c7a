using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;
using static PassML.Inference.ShortTerm.Prediction.Learned.PredictorInputs;

namespace PassML.Inference.ShortTerm.Prediction.Learned;

/// <summary>
/// Estimates each entry's Doppler spectrum and each round's common phase in turn: step 1 of <see
/// cref="PredictorInputs"/>. It leaves the series at unit power, with those phases taken out.
/// </summary>
internal sealed unsafe class SpectrumEstimator(PilotSeries series)
{
    private const int Square = Ages * Ages;

    private readonly CommonPhases _phases = new(series);

    // R⁻¹, [pack, age, age], lower triangle.
    private readonly Buffer<ComplexLane> _inverses = new(series.Packs * Square);
    private readonly Buffer<ComplexLane> _lags = new(Ages);
    private readonly Buffer<ComplexLane> _filter = new(Ages);
    private readonly Buffer<ComplexLane> _whitened = new(series.Packs * series.Subcarriers * Ages); // z
    private readonly Buffer<Lane> _periodogram = new(Bins); // the mean over subcarriers of |a_gᴴ x|²
    private readonly Buffer<Lane> _responses = new(Bins);
    private readonly Buffer<ComplexLane> _bins = new(Bins);

    /// <summary>Each entry's mean power before it was scaled, [pack].</summary>
    public Buffer<Lane> Power { get; } = new(series.Packs);

    /// <summary>The noise over that mean power, [pack].</summary>
    public Buffer<Lane> Noise { get; } = new(series.Packs);

    /// <summary>The Doppler spectra p_g, [pack, bin].</summary>
    public Buffer<Lane> Spectra { get; } = new(series.Packs * Bins);

    /// <summary>1/R⁻¹[0, 0], the error one period ahead, from before the last update of p.</summary>
    public Lane ErrorOf(int pack) => Lane.One / _inverses.Pointer[pack * Square].Re;

    /// <summary>|z_d|²/R⁻¹[d, d]: a round's squared distance from its mean given the others, in variances.</summary>
    [MethodImpl(Hot)]
    public Lane SurpriseOf(int pack, int age)
    {
        Lane power = Lane.Zero;
        for (int subcarrier = 0; subcarrier < series.Subcarriers; subcarrier++)
        {
            power += Whitened(pack, subcarrier)[age].Power;
        }

        return power / (_inverses.Pointer[pack * Square + age * series.Rounds + age].Re * series.Subcarriers);
    }

    public void Fit()
    {
        // A first fit only finds the lost rounds, so that they leave no mark on the spectrum that the network is shown.
        if (series.HasGaps)
        {
            Iterate();
            for (int pack = 0; pack < series.Packs; pack++)
            {
                series.Scale(pack, Sqrt(Power.Pointer[pack]));
            }
        }

        Iterate();
    }

    [MethodImpl(Hot)]
    private void Iterate()
    {
        for (int pack = 0; pack < series.Packs; pack++)
        {
            Start(pack);
        }

        for (int iteration = 0; iteration < Iterations; iteration++)
        {
            _phases.Clear();
            for (int pack = 0; pack < series.Packs; pack++)
            {
                Invert(pack);
                _phases.Add(pack, _inverses.Pointer + pack * Square);
            }

            _phases.TakeOut();
            for (int pack = 0; pack < series.Packs; pack++)
            {
                for (int subcarrier = 0; series.HasGaps && subcarrier < series.Subcarriers; subcarrier++)
                {
                    FillAgain(pack, series.Of(pack, subcarrier));
                }

                Refine(pack);
            }
        }
    }

    [MethodImpl(Hot)]
    private void Start(int pack)
    {
        (int rounds, int subcarriers) = (series.Rounds, series.Subcarriers);
        Lane total = Lane.Zero;
        for (int subcarrier = 0; subcarrier < subcarriers; subcarrier++)
        {
            total += KktSolver.Power(series.Of(pack, subcarrier), rounds);
        }

        Lane power = Max(total / (rounds * subcarriers), All(LeastPower * series.Noise));
        Power.Pointer[pack] = power;
        Noise.Pointer[pack] = Max(All(series.Noise) / power, All(LeastNoise));
        series.Scale(pack, Lane.One / Sqrt(power));

        for (int d = 0; d < rounds; d++)
        {
            Lane taper = All(Taper(d, rounds));
            for (int subcarrier = 0; subcarrier < subcarriers; subcarrier++)
            {
                Whitened(pack, subcarrier)[d] = series.Of(pack, subcarrier)[d] * taper;
            }
        }

        FillPeriodogram(pack);
        for (int g = 0; g < Bins; g++)
        {
            Spectra.Pointer[pack * Bins + g] = _periodogram.Pointer[g] * ((double)rounds / Bins);
        }
    }

    [MethodImpl(Inline)]
    private ComplexLane* Whitened(int pack, int subcarrier) =>
        _whitened.Pointer + (pack * series.Subcarriers + subcarrier) * Ages;

    /// <summary>The mean over the subcarriers of |a_gᴴ z|².</summary>
    [MethodImpl(Hot)]
    private void FillPeriodogram(int pack)
    {
        Lane share = All(1.0 / series.Subcarriers);
        _periodogram.Span.Clear();
        for (int subcarrier = 0; subcarrier < series.Subcarriers; subcarrier++)
        {
            DopplerGrid.Transform(Whitened(pack, subcarrier), series.Rounds, _bins);
            for (int g = 0; g < Bins; g++)
            {
                _periodogram.Pointer[g] = Fma(_bins.Pointer[g].Power, share, _periodogram.Pointer[g]);
            }
        }
    }

    /// <summary>
    /// R is Toeplitz, so Levinson's recursion gives its inverse's first column, and Trench's the rest.
    /// </summary>
    [MethodImpl(Hot)]
    private void Invert(int pack)
    {
        int rounds = series.Rounds;
        ComplexLane* r = _lags;
        ComplexLane* a = _filter;
        DopplerGrid.Correlate(Spectra.Pointer + pack * Bins, rounds, r);
        Lane error = r[0].Re + Noise.Pointer[pack];
        a[0] = new(Lane.One, Lane.Zero);
        for (int m = 1; m < rounds; m++)
        {
            ComplexLane missed = r[m];
            for (int j = 1; j < m; j++)
            {
                missed = missed.Plus(r[m - j], a[j]);
            }

            ComplexLane reflection = a[m] = missed * (All(-1) / error);
            for (int j = 1; 2 * j <= m; j++)
            {
                ComplexLane near = a[j];
                ComplexLane far = a[m - j];
                a[j] = near.PlusConj(reflection, far);
                a[m - j] = far.PlusConj(reflection, near);
            }

            error = Max(error - error * reflection.Power, Noise.Pointer[pack]);
        }

        Lane perRoot = Lane.One / Sqrt(error);
        KktSolver.Scale(a, rounds, perRoot);
        ComplexLane* row = _inverses.Pointer + pack * Square;
        for (int i = 0; i < rounds; i++, row += rounds)
        {
            row[0] = a[i] * perRoot;
            for (int j = 1; j <= i; j++)
            {
                row[j] = row[j - 1 - rounds].PlusConj(a[i], a[j]).MinusConj(a[rounds - j], a[rounds - i]);
            }
        }
    }

    [MethodImpl(Hot)]
    private void Refine(int pack)
    {
        int rounds = series.Rounds;
        ComplexLane* inverse = _inverses.Pointer + pack * Square;
        for (int subcarrier = 0; subcarrier < series.Subcarriers; subcarrier++)
        {
            Whiten(inverse, series.Of(pack, subcarrier), Whitened(pack, subcarrier));
        }

        // The sum of each diagonal of R⁻¹, with half of the main one, gives half of a_gᴴ R⁻¹ a_g.
        ComplexLane* diagonals = _lags;
        _lags.Span.Clear();
        for (int i = 0; i < rounds; i++)
        {
            diagonals[0].Re = Fma(inverse[i * rounds + i].Re, All(0.5), diagonals[0].Re);
            for (int j = 0; j < i; j++)
            {
                diagonals[i - j].Re += inverse[i * rounds + j].Re;
                diagonals[i - j].Im += inverse[i * rounds + j].Im;
            }
        }

        DopplerGrid.RealTransform(diagonals, rounds, _responses);
        FillPeriodogram(pack);

        Lane* spectrum = Spectra.Pointer + pack * Bins;
        for (int g = 0; g < Bins; g++)
        {
            Lane response = _responses.Pointer[g] * 2;
            spectrum[g] =
                series.Subcarriers > 1
                    ? spectrum[g] * Ratio(_periodogram.Pointer[g], response)
                    : Ratio(_periodogram.Pointer[g] * ((double)rounds / Bins), response * response);
        }
    }

    /// <summary>z = R⁻¹ y, from the lower triangle of R⁻¹.</summary>
    [MethodImpl(Hot)]
    private void Whiten(ComplexLane* row, ComplexLane* y, ComplexLane* z)
    {
        int rounds = series.Rounds;
        for (int i = 0; i < rounds; i++, row += rounds)
        {
            ComplexLane own = y[i];
            ComplexLane sum = own * row[i].Re;
            for (int j = 0; j < i; j++)
            {
                sum = sum.Plus(row[j], y[j]);
                z[j] = z[j].PlusConj(own, row[j]);
            }

            z[i] = sum;
        }
    }

    /// <summary>Gives each lost round its mean given the others, y_d − z_d/R⁻¹[d, d], by the newest spectrum.</summary>
    [MethodImpl(Hot)]
    private void FillAgain(int pack, ComplexLane* y)
    {
        int rounds = series.Rounds;

        ComplexLane* inverse = _inverses.Pointer + pack * Square;
        for (int d = 0; d < rounds; d++)
        {
            ComplexLane z = default;
            for (int e = 0; e < rounds; e++)
            {
                z = z.Plus(Hermitian.At(inverse, rounds, d, e), y[e]);
            }

            y[d] = y[d].Plus(z, (All(-1) / inverse[d * rounds + d].Re) & series.Lost.Pointer[pack * Ages + d]);
        }
    }
}
