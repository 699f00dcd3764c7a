using System.Numerics;
using System.Runtime.CompilerServices;

namespace PassML.Inference.ShortTerm.Recordings.Faults;

/// <summary>Sums over one user's part of a row, [subcarrier, antenna].</summary>
internal static class UserRows
{
    [MethodImpl(Simd.Inline)]
    public static double PowerOf(Complex z) => z.Real * z.Real + z.Imaginary * z.Imaginary;

    /// <summary>The power of its strongest entry.</summary>
    [MethodImpl(Simd.Hot)]
    public static double Peak(Complex[] row)
    {
        double peak = 0;
        foreach (Complex entry in row)
        {
            peak = Math.Max(peak, PowerOf(entry));
        }

        return peak;
    }

    /// <summary>Σ a·conj(b) over the subcarriers, for each antenna.</summary>
    [MethodImpl(Simd.Hot)]
    public static Complex[] Overlaps(Complex[] a, Complex[] b, int antennas)
    {
        Complex[] overlaps = new Complex[antennas];
        for (int first = 0; first < a.Length; first += antennas)
        {
            for (int n = 0; n < antennas; n++)
            {
                overlaps[n] += a[first + n] * Complex.Conjugate(b[first + n]);
            }
        }

        return overlaps;
    }

    /// <summary>Σ a·conj(b) over all entries.</summary>
    public static Complex Overlap(Complex[] a, Complex[] b) => Overlaps(a, b, antennas: 1)[0];

    [MethodImpl(Simd.Hot)]
    public static Complex[] Scaled(Complex[] row, double factor)
    {
        Complex[] scaled = new Complex[row.Length];
        for (int i = 0; i < row.Length; i++)
        {
            scaled[i] = row[i] * factor;
        }

        return scaled;
    }

    /// <summary>A copy at unit power; zeros stay zeros.</summary>
    public static Complex[] Normalised(Complex[] row) =>
        Scaled(row, 1 / Math.Sqrt(BeamformerBatch.PowerOf(row) + Simd.Tiny));

    /// <summary>The value that this share of some values is below.</summary>
    public static double Quantile(IEnumerable<double> values, double share)
    {
        double[] sorted = [.. values.Order()];
        return sorted is [] ? 0 : sorted[(int)(share * (sorted.Length - 1) + 0.5)];
    }
}
