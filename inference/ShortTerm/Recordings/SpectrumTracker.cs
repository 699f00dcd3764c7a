using System.Numerics;
using System.Runtime.CompilerServices;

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

    /// <summary>exp(−j·2π·i/bins).</summary>
    private static readonly Complex[] Twiddles =
    [
        .. Enumerable.Range(0, Bins).Select(i => Complex.FromPolarCoordinates(1, -2 * Math.PI * i / Bins)),
    ];

    private readonly double[] _spectrum = [.. Enumerable.Range(0, Bins).Select(FirstPower)];
    private readonly Complex[] _covariance = new Complex[Ages * Ages];
    private readonly double[] _responses = new double[Bins]; // a_gᴴ R⁻¹ a_g

    public SpectrumTracker()
    {
        Toeplitz(_covariance);
        Invert();
    }

    /// <summary>R⁻¹.</summary>
    public Complex[] Inverse { get; } = new Complex[Ages * Ages];

    /// <summary>The noise over the mean power: the lowest point of Capon's spectrum.</summary>
    public double Noise { get; private set; }

    public static double Frequency(int bin) => (bin < Bins / 2 ? bin : bin - Bins) / (double)Bins;

    /// <summary>p_g before any row: a Lorentzian 0.05 cycles a row wide over a floor, at about unit power.</summary>
    public static double FirstPower(int bin) => (1 / (1 + Math.Pow(Frequency(bin) / 0.05, 2)) + 0.02) * 6 / Bins;

    /// <param name="covariance">The mean of y·yᴴ over the newest windows, at unit power.</param>
    /// <param name="rows">How many rows came before the newest.</param>
    public void Learn(ReadOnlySpan<Complex> covariance, long rows)
    {
        double step = 1 / Math.Min(2 + (rows - Ages) / RowsPerMemory, Memory);
        for (int i = 0; i < _covariance.Length; i++)
        {
            _covariance[i] += (covariance[i] - _covariance[i]) * step;
        }

        double[] numerators = new double[Bins];
        QuadraticForms(Product(Inverse, Product(_covariance, Inverse)), numerators);
        for (int g = 0; g < Bins; g++)
        {
            _spectrum[g] = Math.Max(LeastPower, _spectrum[g] * Math.Sqrt(Math.Max(0, numerators[g]) / _responses[g]));
        }

        Invert();
    }

    /// <summary>The Wiener filter w = R⁻¹c, for the forecast wᴴy, and its error's variance at unit power.</summary>
    public (Complex[] Taps, double Variance) Filter(double ahead)
    {
        Complex[] cross = new Complex[Ages];
        double unexplained = 0;
        for (int g = 0; g < Bins; g++)
        {
            double signal = _spectrum[g] - Noise / Bins;
            Complex tone = Complex.FromPolarCoordinates(
                signal,
                -2 * Math.PI * Frequency(g) * Math.Min(ahead, FurthestAhead)
            );
            unexplained += signal;
            for (int d = 0; d < Ages; d++)
            {
                cross[d] += tone * Twiddles[g * d % Bins];
            }
        }

        Complex[] taps = new Complex[Ages];
        for (int d = 0; d < Ages; d++)
        {
            for (int e = 0; e < Ages; e++)
            {
                taps[d] += Inverse[d * Ages + e] * cross[e];
            }

            unexplained -= (Complex.Conjugate(cross[d]) * taps[d]).Real;
        }

        return (taps, Math.Max(0, unexplained));
    }

    private static Complex[] Product(Complex[] a, Complex[] b)
    {
        Complex[] product = new Complex[Ages * Ages];
        for (int i = 0; i < a.Length; i++)
        {
            AddMultiple(product.AsSpan(i / Ages * Ages, Ages), a[i], b.AsSpan(i % Ages * Ages, Ages));
        }

        return product;
    }

    [MethodImpl(Simd.Hot)]
    private static void AddMultiple(Span<Complex> target, Complex factor, ReadOnlySpan<Complex> source)
    {
        (double re, double im) = (factor.Real, factor.Imaginary);
        for (int i = 0; i < target.Length; i++)
        {
            Complex z = source[i];
            target[i] = new(
                target[i].Real + re * z.Real - im * z.Imaginary,
                target[i].Imaginary + re * z.Imaginary + im * z.Real
            );
        }
    }

    /// <summary>a_gᴴ M a_g for a Hermitian M, from the sums of its diagonals.</summary>
    private static void QuadraticForms(Complex[] matrix, Span<double> forms)
    {
        forms.Clear();
        for (int lag = 0; lag < Ages; lag++)
        {
            Complex diagonal = 0;
            for (int d = lag; d < Ages; d++)
            {
                diagonal += matrix[d * Ages + d - lag] * (lag == 0 ? 1 : 2);
            }

            for (int g = 0; g < Bins; g++)
            {
                Complex twiddle = Twiddles[g * lag % Bins];
                forms[g] += diagonal.Real * twiddle.Real + diagonal.Imaginary * twiddle.Imaginary;
            }
        }
    }

    /// <summary>Writes R[d, e] = Σ_g p_g·exp(−j·2π·f_g·(d − e)).</summary>
    private void Toeplitz(Complex[] matrix)
    {
        for (int lag = 0; lag < Ages; lag++)
        {
            Complex correlation = 0;
            for (int g = 0; g < Bins; g++)
            {
                correlation += _spectrum[g] * Twiddles[g * lag % Bins];
            }

            for (int d = lag; d < Ages; d++)
            {
                matrix[d * Ages + d - lag] = correlation;
                matrix[(d - lag) * Ages + d] = Complex.Conjugate(correlation);
            }
        }
    }

    /// <summary>Gauss-Jordan elimination in place. R is positive definite, so it needs no pivoting.</summary>
    private void Invert()
    {
        Toeplitz(Inverse);
        for (int pivot = 0; pivot < Ages; pivot++)
        {
            Span<Complex> pivotRow = Inverse.AsSpan(pivot * Ages, Ages);

            // A pivot is real but for rounding, and to drop that would let the errors of a pure tone grow.
            Complex perPivot = 1 / pivotRow[pivot];
            pivotRow[pivot] = 1;
            foreach (ref Complex entry in pivotRow)
            {
                entry *= perPivot;
            }

            for (int other = 0; other < Ages; other++)
            {
                if (other != pivot)
                {
                    Complex factor = -Inverse[other * Ages + pivot];
                    Inverse[other * Ages + pivot] = 0;
                    AddMultiple(Inverse.AsSpan(other * Ages, Ages), factor, pivotRow);
                }
            }
        }

        QuadraticForms(Inverse, _responses);
        Noise = Ages / _responses.Max();
    }
}
