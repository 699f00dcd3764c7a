using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;
using static PassML.Inference.ShortTerm.Prediction.Learned.PredictorInputs;

namespace PassML.Inference.ShortTerm.Prediction.Learned;

/// <summary>
/// Between ages and Doppler bins, on lanes. Bins g and −g share their cosines and sines, which halves the work.
/// </summary>
internal static unsafe class DopplerGrid
{
    private const int Half = Bins / 2;

    /// <summary>cos and sin of 2π·g·d/bins, [g, d, 2].</summary>
    private static readonly Buffer<double> Twiddles = Tabulate();

    /// <summary>Σ_d x_d·exp(j·2π·f_g·d) for each bin, which is a_gᴴ x.</summary>
    [MethodImpl(Hot)]
    public static void Transform(ComplexLane* x, int rounds, ComplexLane* bins)
    {
        for (int g = 0; g <= Half; g++)
        {
            double* twiddle = Twiddles.Pointer + 2 * g * Ages;
            Lane cosRe = Lane.Zero;
            Lane cosIm = Lane.Zero;
            Lane sinRe = Lane.Zero;
            Lane sinIm = Lane.Zero;
            for (int d = 0; d < rounds; d++, twiddle += 2)
            {
                cosRe = Fma(x[d].Re, All(twiddle[0]), cosRe);
                cosIm = Fma(x[d].Im, All(twiddle[0]), cosIm);
                sinRe = Fma(x[d].Re, All(twiddle[1]), sinRe);
                sinIm = Fma(x[d].Im, All(twiddle[1]), sinIm);
            }

            bins[g] = new(cosRe - sinIm, cosIm + sinRe);
            bins[(Bins - g) % Bins] = new(cosRe + sinIm, cosIm - sinRe);
        }
    }

    /// <summary>Re(a_gᴴ x) for each bin.</summary>
    [MethodImpl(Hot)]
    public static void RealTransform(ComplexLane* x, int rounds, Lane* bins)
    {
        for (int g = 0; g <= Half; g++)
        {
            double* twiddle = Twiddles.Pointer + 2 * g * Ages;
            Lane even = Lane.Zero;
            Lane odd = Lane.Zero;
            for (int d = 0; d < rounds; d++, twiddle += 2)
            {
                even = Fma(x[d].Re, All(twiddle[0]), even);
                odd = Fma(x[d].Im, All(twiddle[1]), odd);
            }

            bins[g] = even - odd;
            bins[(Bins - g) % Bins] = even + odd;
        }
    }

    /// <summary>r_d = Σ_g p_g·exp(−j·2π·f_g·d), the first column of R without its noise.</summary>
    [MethodImpl(Hot)]
    public static void Correlate(Lane* powers, int rounds, ComplexLane* correlations)
    {
        for (int d = 0; d < rounds; d++)
        {
            double* twiddle = Twiddles.Pointer + 2 * (Ages + d);
            Lane re = Fma(powers[Half], All(d % 2 == 0 ? 1 : -1), powers[0]);
            Lane im = Lane.Zero;
            for (int g = 1; g < Half; g++, twiddle += 2 * Ages)
            {
                re = Fma(powers[g] + powers[Bins - g], All(twiddle[0]), re);
                im = Fma(powers[Bins - g] - powers[g], All(twiddle[1]), im);
            }

            correlations[d] = new(re, im);
        }
    }

    private static Buffer<double> Tabulate()
    {
        Buffer<double> twiddles = new(2 * (Half + 1) * Ages);
        for (int i = 0; i < twiddles.Length / 2; i++)
        {
            (int g, int d) = Math.DivRem(i, Ages);
            (twiddles.Span[2 * i + 1], twiddles.Span[2 * i]) = double.SinCosPi(2.0 * g * d / Bins);
        }

        return twiddles;
    }
}
