using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace PassML.Inference.ShortTerm.Prediction.Sounding;

/// <summary>The true H at each time of a burst.</summary>
/// <param name="shape">The axes of one time.</param>
/// <param name="points">1, or on an NR carrier the points across a precoding group.</param>
/// <param name="atPoints">[time, point, subcarrier, user, waveguide].</param>
internal sealed class BurstChannels(RowShape shape, int points, Complex[] atPoints)
{
    /// <summary>[time, subcarrier, user, waveguide]: what a pilot measures, which is the mean over a group.</summary>
    public Complex[] Means { get; } = points == 1 ? atPoints : MeansOf(atPoints, points, shape.Length);

    /// <summary>See <see cref="PilotExample.TruthInGroups"/>.</summary>
    public Complex[]? InGroups(int first, int times) =>
        points == 1 ? null : atPoints.AsSpan(first * points * shape.Length, times * points * shape.Length).ToArray();

    /// <summary>See <see cref="PilotHistory.VariancesInGroup"/>. It is the mean over the groups at one time.</summary>
    [MethodImpl(Simd.Hot)]
    public double[]? VariancesInGroup(int time)
    {
        if (points == 1)
        {
            return null;
        }

        double[] variances = new double[shape.Entries];
        for (int first = 0; first < shape.Length; first += shape.Antennas)
        {
            ReadOnlySpan<Complex> mean = Means.AsSpan(time * shape.Length + first, shape.Antennas);
            double perPower = 1 / (BeamformerBatch.PowerOf(mean) + Simd.Tiny);
            for (int point = 0; point < points; point++)
            {
                // What is left of a user's channel at this point, once its part along the mean is taken out.
                ReadOnlySpan<Complex> h = atPoints.AsSpan(
                    (time * points + point) * shape.Length + first,
                    shape.Antennas
                );
                Complex along = 0;
                for (int n = 0; n < h.Length; n++)
                {
                    along += h[n] * Complex.Conjugate(mean[n]);
                }

                for (int n = 0; n < h.Length; n++)
                {
                    Complex apart = h[n] - mean[n] * along * perPower;
                    variances[first % shape.Entries + n] +=
                        BeamformerBatch.PowerOf([apart]) / (points * shape.Subcarriers);
                }
            }
        }

        return variances;
    }

    [MethodImpl(Simd.Hot)]
    private static Complex[] MeansOf(Complex[] atPoints, int points, int length)
    {
        Complex[] means = new Complex[atPoints.Length / points];
        for (int row = 0; row < atPoints.Length / length; row++)
        {
            Span<double> sum = MemoryMarshal.Cast<Complex, double>(means.AsSpan(row / points * length, length));
            ReadOnlySpan<double> own = MemoryMarshal.Cast<Complex, double>(atPoints.AsSpan(row * length, length));
            double share = 1.0 / points;
            for (int i = 0; i < sum.Length; i++)
            {
                sum[i] += own[i] * share;
            }
        }

        return means;
    }
}
