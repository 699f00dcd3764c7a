using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>
/// One Doppler spectrum p for a whole recording, learned as windows of it arrive. With a_g[d] = exp(−j·2π·f_g·d), a
/// window has the covariance R = Σ_g p_g·a_g·a_gᴴ. Each row takes one step up the likelihood of the windows' running
/// covariance C: p_g ← p_g·√(a_gᴴ R⁻¹ C R⁻¹ a_g / a_gᴴ R⁻¹ a_g). The noise is p's floor. Matrices are [age, age].
/// </summary>
internal sealed class SpectrumTracker
{
    /// <summary>Rows in a window.</summary>
    public const int Ages = 32;

    /// <summary>Doppler bins. A window and the furthest forecast span half as many rows, so no lag wraps.</summary>
    public const int Bins = 128;

    public const int FurthestAhead = Bins / 2 - Ages;

    /// <summary>The running means forget over at most this many rows.</summary>
    public const double Memory = 200;

    /// <summary>Early phases rest on a poor spectrum, so the memory grows by only one row in this many.</summary>
    public const double RowsPerMemory = 4;

    /// <summary>The least p_g: a floor of −40 dB, at which single precision can still invert R.</summary>
    public const double LeastPower = 1e-4 / Bins;

    /// <summary>a_g[d], [bin, age].</summary>
    private static readonly LaneMatrix Tones = LaneMatrix.Of(Bins, Ages, Tone);

    /// <summary>The conjugates of those, [age, bin].</summary>
    private static readonly LaneMatrix Analysers = LaneMatrix.Of(Ages, Bins, (d, g) => Complex.Conjugate(Tone(g, d)));

    private static readonly double[] Frequencies = [.. Enumerable.Range(0, Bins).Select(Frequency)];

    private readonly double[] _spectrum = [.. Enumerable.Range(0, Bins).Select(FirstPower)];
    private readonly LaneMatrix _covariance = new(Ages, Ages);
    private readonly double[] _responses = new double[Bins]; // a_gᴴ R⁻¹ a_g

    // Scratch.
    private readonly double[] _numerators = new double[Bins];
    private readonly LaneMatrix _halfWhitened = new(Ages, Ages);
    private readonly LaneMatrix _whitened = new(Ages, Ages);
    private readonly LaneMatrix _byBin = new(1, Bins);
    private readonly LaneMatrix _byAge = new(1, Ages);
    private readonly LaneMatrix _correlations = new(1, Ages);
    private readonly LaneMatrix _generators = new(2, Ages);

    public SpectrumTracker()
    {
        Invert();
        for (int i = 0; i < Ages * Ages; i++)
        {
            (int d, int e) = Math.DivRem(i, Ages);
            _covariance[d, e] = d >= e ? _correlations[0, d - e] : Complex.Conjugate(_correlations[0, e - d]);
        }
    }

    /// <summary>R⁻¹.</summary>
    public LaneMatrix Inverse { get; } = new(Ages, Ages);

    /// <summary>The noise over the mean power: the lowest point of Capon's spectrum.</summary>
    public double Noise { get; private set; }

    public static double Frequency(int bin) => (bin < Bins / 2 ? bin : bin - Bins) / (double)Bins;

    /// <summary>p_g before any row: a Lorentzian 0.05 cycles a row wide over a floor, at about unit power.</summary>
    public static double FirstPower(int bin) => (1 / (1 + Math.Pow(Frequency(bin) / 0.05, 2)) + 0.02) * 6 / Bins;

    /// <param name="covariance">The mean of y·yᴴ over the newest windows, at unit power.</param>
    /// <param name="rows">How many rows came before the newest.</param>
    [MethodImpl(Simd.Hot)]
    public void Learn(LaneMatrix covariance, long rows)
    {
        double step = 1 / Math.Min(2 + (rows - Ages) / RowsPerMemory, Memory);
        for (int d = 0; d < Ages; d++)
        {
            _covariance.AddToRow(d, -step, _covariance, d);
            _covariance.AddToRow(d, step, covariance, d);
            _halfWhitened.SetRowToProduct(d, _covariance, d, Inverse);
        }

        for (int d = 0; d < Ages; d++)
        {
            _whitened.SetRowToProduct(d, Inverse, d, _halfWhitened);
        }

        QuadraticForms(_whitened, _numerators);
        for (int g = 0; g < Bins; g++)
        {
            _spectrum[g] = Math.Max(LeastPower, _spectrum[g] * Math.Sqrt(Math.Max(0, _numerators[g]) / _responses[g]));
        }

        Invert();
    }

    /// <summary>
    /// Writes the Wiener filter w = R⁻¹c for the forecast wᴴy, and returns its error's variance at unit power.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public double Filter(double ahead, Span<Complex> taps)
    {
        double unexplained = 0;
        for (int pack = 0; pack < _byBin.Packs; pack++)
        {
            Lane signal = Vector512.Create(_spectrum, pack * Simd.Width) - Simd.All(Noise / Bins);
            Lane cycles = Vector512.Create(Frequencies, pack * Simd.Width) * Math.Min(ahead, FurthestAhead);
            _byBin.SetPack(0, pack, Simd.Phasor(cycles) * signal);
            unexplained += Vector512.Sum(signal);
        }

        // The cross-covariance c is kept as its conjugate, which is what an overlap takes.
        _byAge.SetRowToProduct(0, _byBin, 0, Tones);
        for (int pack = 0; pack < _byAge.Packs; pack++)
        {
            _byAge.SetPack(0, pack, _byAge.Pack(0, pack).Conjugate);
        }

        for (int d = 0; d < Ages; d++)
        {
            taps[d] = Inverse.Overlap(d, _byAge, 0);
            unexplained -= (_byAge[0, d] * taps[d]).Real;
        }

        return Math.Max(0, unexplained);
    }

    private static Complex Tone(int g, int d) => Complex.FromPolarCoordinates(1, -2 * Math.PI * (g * d % Bins) / Bins);

    /// <summary>a_gᴴ M a_g for a Hermitian M, from the sums of its diagonals.</summary>
    [MethodImpl(Simd.Hot)]
    private void QuadraticForms(LaneMatrix matrix, Span<double> forms)
    {
        for (int lag = 0; lag < Ages; lag++)
        {
            Complex diagonal = 0;
            for (int d = lag; d < Ages; d++)
            {
                diagonal += matrix[d, d - lag];
            }

            _byAge[0, lag] = diagonal * (lag == 0 ? 1 : 2);
        }

        _byBin.SetRowToProduct(0, _byAge, 0, Analysers);
        for (int g = 0; g < Bins; g++)
        {
            forms[g] = _byBin[0, g].Real;
        }
    }

    /// <summary>
    /// The Levinson-Durbin recursion: writes the filter a with a[0] = 1 and R·a = (E, 0, …, 0), and returns E.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private double PredictionFilter(Span<Complex> a)
    {
        a[0] = 1;
        double error = _correlations[0, 0].Real;
        for (int order = 1; order < Ages; order++)
        {
            Complex residual = 0;
            for (int d = 0; d < order; d++)
            {
                residual += _correlations[0, order - d] * a[d];
            }

            Complex reflection = residual * (-1 / error);
            a[order] = 0;
            for (int low = 0, high = order; low <= high; low++, high--)
            {
                (a[low], a[high]) = (
                    a[low] + reflection * Complex.Conjugate(a[high]),
                    a[high] + reflection * Complex.Conjugate(a[low])
                );
            }

            error *= 1 - (reflection * Complex.Conjugate(reflection)).Real;
        }

        return error;
    }

    /// <summary>
    /// R[d, e] = Σ_g p_g·exp(−j·2π·f_g·(d − e)) is Toeplitz, so with b[d] = a[Ages − d] and b[0] = 0, Trench's formula
    /// gives R⁻¹[d, e] = R⁻¹[d − 1, e − 1] + (a[d]·conj(a[e]) − conj(b[d])·b[e])/E.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Invert()
    {
        for (int g = 0; g < Bins; g++)
        {
            _byBin[0, g] = _spectrum[g];
        }

        _correlations.SetRowToProduct(0, _byBin, 0, Tones);
        Span<Complex> a = stackalloc Complex[Ages];
        double perError = 1 / PredictionFilter(a);
        for (int e = 0; e < Ages; e++)
        {
            (_generators[0, e], _generators[1, e]) = (Complex.Conjugate(a[e]), e == 0 ? 0 : a[Ages - e]);
        }

        Inverse.ClearRow(0);
        Inverse.AddToRow(0, perError, _generators, 0);
        for (int d = 1; d < Ages; d++)
        {
            Inverse.ShiftFromAbove(d);
            Inverse.AddToRow(d, a[d] * perError, _generators, 0);
            Inverse.AddToRow(d, Complex.Conjugate(a[Ages - d]) * -perError, _generators, 1);
        }

        QuadraticForms(Inverse, _responses);
        Noise = Ages / _responses.Max();
    }
}
