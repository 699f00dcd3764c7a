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
    private readonly Buffer<ComplexLane> _whitened = new(series.Blocks * Ages); // z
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
    [MethodImpl(Inline)]
    public Lane SurpriseOf(int block, int age) =>
        _whitened.Pointer[block * Ages + age].Power / _inverses.Pointer[block * Square + age * series.Rounds + age].Re;

    public void Fit()
    {
        // A first fit only finds the lost rounds, so that they leave no mark on the spectrum that the network is shown.
        if (series.HasGaps)
        {
            Iterate();
            for (int block = 0; block < series.Blocks; block++)
            {
                KktSolver.Scale(series.Values.Pointer + block * Ages, series.Rounds, Sqrt(Power.Pointer[block]));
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
                if (series.HasGaps)
                {
                    FillAgain(block);
                }

                Refine(block);
            }
        }
    }

    [MethodImpl(Hot)]
    private void Start(int block)
    {
        int rounds = series.Rounds;
        ComplexLane* y = series.Values.Pointer + block * Ages;
        Lane power = Max(KktSolver.Power(y, rounds) / rounds, All(LeastPower * series.Noise));
        Power.Pointer[block] = power;
        Noise.Pointer[block] = Max(All(series.Noise) / power, All(LeastNoise));
        KktSolver.Scale(y, rounds, Lane.One / Sqrt(power));
        for (int d = 0; d < rounds; d++)
        {
            _lags.Pointer[d] = y[d] * All(Window(d, rounds));
        }

        DopplerGrid.Transform(_lags, rounds, _bins);
        for (int g = 0; g < Bins; g++)
        {
            Spectra.Pointer[block * Bins + g] = _bins.Pointer[g].Power * ((double)rounds / Bins);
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
        ComplexLane* y = series.Values.Pointer + block * Ages;
        ComplexLane* z = _whitened.Pointer + block * Ages;
        ComplexLane* diagonals = _lags; // the sum of each diagonal of R⁻¹, with half of the main one
        ComplexLane* row = _inverses.Pointer + block * Square;
        _lags.Span.Clear();
        for (int i = 0; i < rounds; i++, row += rounds)
        {
            ComplexLane sum = y[i] * row[i].Re;
            diagonals[0].Re = Fma(row[i].Re, All(0.5), diagonals[0].Re);
            for (int j = 0; j < i; j++)
            {
                sum = sum.Plus(row[j], y[j]);
                z[j] = z[j].PlusConj(y[i], row[j]);
                diagonals[i - j].Re += row[j].Re;
                diagonals[i - j].Im += row[j].Im;
            }

            z[i] = sum;
        }

        Lane* spectrum = Spectra.Pointer + block * Bins;
        DopplerGrid.Transform(z, rounds, _bins);
        DopplerGrid.RealTransform(diagonals, rounds, spectrum); // half of a_gᴴ R⁻¹ a_g
        for (int g = 0; g < Bins; g++)
        {
            spectrum[g] = Ratio(_bins.Pointer[g].Power * (0.25 * rounds / Bins), spectrum[g] * spectrum[g]);
        }
    }

    /// <summary>Gives each lost round its mean given the others, y_d − z_d/R⁻¹[d, d], by the newest spectrum.</summary>
    [MethodImpl(Hot)]
    private void FillAgain(int block)
    {
        int rounds = series.Rounds;
        ComplexLane* y = series.Values.Pointer + block * Ages;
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
