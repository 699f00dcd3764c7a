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

    // R⁻¹, [block, age, age], lower triangle.
    private readonly Buffer<ComplexLane> _inverses = new(series.Blocks * Square);
    private readonly Buffer<ComplexLane> _lags = new(Ages);
    private readonly Buffer<ComplexLane> _filter = new(Ages);
    private readonly Buffer<ComplexLane> _whitened = new(series.Blocks * series.Subcarriers * Ages); // z
    private readonly Buffer<Lane> _heard = new(Bins); // the mean over subcarriers of |a_gᴴ x|²
    private readonly Buffer<Lane> _responses = new(Bins);
    private readonly Buffer<ComplexLane> _bins = new(Bins);

    /// <summary>Each entry's mean power before it was scaled, [block].</summary>
    public Buffer<Lane> Power { get; } = new(series.Blocks);

    /// <summary>The noise relative to that, [block].</summary>
    public Buffer<Lane> Noise { get; } = new(series.Blocks);

    /// <summary>p, [block, bin].</summary>
    public Buffer<Lane> Spectra { get; } = new(series.Blocks * Bins);

    /// <summary>The error one period ahead, by the last spectrum but one.</summary>
    public Lane ErrorOf(int block) => Lane.One / _inverses.Pointer[block * Square].Re;

    /// <summary>How far a round is from what the others say of it, in variances.</summary>
    [MethodImpl(Hot)]
    public Lane SurpriseOf(int block, int age)
    {
        Lane power = Lane.Zero;
        for (int subcarrier = 0; subcarrier < series.Subcarriers; subcarrier++)
        {
            power += Whitened(block, subcarrier)[age].Power;
        }

        return power / (_inverses.Pointer[block * Square + age * series.Rounds + age].Re * series.Subcarriers);
    }

    public void Fit()
    {
        // A first fit only finds the lost rounds, so that they leave no mark on the spectrum that the network is shown.
        if (series.HasGaps)
        {
            Iterate();
            for (int block = 0; block < series.Blocks; block++)
            {
                series.Scale(block, Sqrt(Power.Pointer[block]));
            }
        }

        Iterate();
    }

    [MethodImpl(Hot)]
    private void Iterate()
    {
        for (int block = 0; block < series.Blocks; block++)
        {
            Start(block);
        }

        for (int iteration = 0; iteration < Iterations; iteration++)
        {
            _phases.Clear();
            for (int block = 0; block < series.Blocks; block++)
            {
                Invert(block);
                _phases.Add(block, _inverses.Pointer + block * Square);
            }

            _phases.TakeOut();
            for (int block = 0; block < series.Blocks; block++)
            {
                for (int subcarrier = 0; series.HasGaps && subcarrier < series.Subcarriers; subcarrier++)
                {
                    FillAgain(block, series.Of(block, subcarrier));
                }

                Refine(block);
            }
        }
    }

    [MethodImpl(Hot)]
    private void Start(int block)
    {
        (int rounds, int subcarriers) = (series.Rounds, series.Subcarriers);
        Lane total = Lane.Zero;
        for (int subcarrier = 0; subcarrier < subcarriers; subcarrier++)
        {
            total += KktSolver.Power(series.Of(block, subcarrier), rounds);
        }

        Lane power = Max(total / (rounds * subcarriers), All(LeastPower * series.Noise));
        Power.Pointer[block] = power;
        Noise.Pointer[block] = Max(All(series.Noise) / power, All(LeastNoise));
        series.Scale(block, Lane.One / Sqrt(power));

        for (int d = 0; d < rounds; d++)
        {
            Lane window = All(Window(d, rounds));
            for (int subcarrier = 0; subcarrier < subcarriers; subcarrier++)
            {
                Whitened(block, subcarrier)[d] = series.Of(block, subcarrier)[d] * window;
            }
        }

        Listen(block);
        for (int g = 0; g < Bins; g++)
        {
            Spectra.Pointer[block * Bins + g] = _heard.Pointer[g] * ((double)rounds / Bins);
        }
    }

    [MethodImpl(Inline)]
    private ComplexLane* Whitened(int block, int subcarrier) =>
        _whitened.Pointer + (block * series.Subcarriers + subcarrier) * Ages;

    /// <summary>The mean over the subcarriers of |a_gᴴ z|².</summary>
    [MethodImpl(Hot)]
    private void Listen(int block)
    {
        Lane share = All(1.0 / series.Subcarriers);
        _heard.Span.Clear();
        for (int subcarrier = 0; subcarrier < series.Subcarriers; subcarrier++)
        {
            DopplerGrid.Transform(Whitened(block, subcarrier), series.Rounds, _bins);
            for (int g = 0; g < Bins; g++)
            {
                _heard.Pointer[g] = Fma(_bins.Pointer[g].Power, share, _heard.Pointer[g]);
            }
        }
    }

    /// <summary>
    /// R is Toeplitz, so Levinson's recursion gives its inverse's first column, and Trench's the rest.
    /// </summary>
    [MethodImpl(Hot)]
    private void Invert(int block)
    {
        int rounds = series.Rounds;
        ComplexLane* r = _lags;
        ComplexLane* a = _filter;
        DopplerGrid.Correlate(Spectra.Pointer + block * Bins, rounds, r);
        Lane error = r[0].Re + Noise.Pointer[block];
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

            error = Max(error - error * reflection.Power, Noise.Pointer[block]);
        }

        Lane perRoot = Lane.One / Sqrt(error);
        KktSolver.Scale(a, rounds, perRoot);
        ComplexLane* row = _inverses.Pointer + block * Square;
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
    private void Refine(int block)
    {
        int rounds = series.Rounds;
        ComplexLane* inverse = _inverses.Pointer + block * Square;
        for (int subcarrier = 0; subcarrier < series.Subcarriers; subcarrier++)
        {
            Whiten(inverse, series.Of(block, subcarrier), Whitened(block, subcarrier));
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
        Listen(block);

        Lane* spectrum = Spectra.Pointer + block * Bins;
        for (int g = 0; g < Bins; g++)
        {
            Lane response = _responses.Pointer[g] * 2;
            spectrum[g] =
                series.Subcarriers > 1
                    ? spectrum[g] * Ratio(_heard.Pointer[g], response)
                    : Ratio(_heard.Pointer[g] * ((double)rounds / Bins), response * response);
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
    private void FillAgain(int block, ComplexLane* y)
    {
        int rounds = series.Rounds;

        ComplexLane* inverse = _inverses.Pointer + block * Square;
        for (int d = 0; d < rounds; d++)
        {
            ComplexLane z = default;
            for (int e = 0; e < rounds; e++)
            {
                z = z.Plus(Hermitian.At(inverse, rounds, d, e), y[e]);
            }

            y[d] = y[d].Plus(z, (All(-1) / inverse[d * rounds + d].Re) & series.Lost.Pointer[block * Ages + d]);
        }
    }
}
