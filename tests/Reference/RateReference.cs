using MathNet.Numerics.LinearAlgebra;
using Matrix = MathNet.Numerics.LinearAlgebra.Matrix<System.Numerics.Complex>;

namespace PassML.Tests;

/// <summary>
/// Each user's SINR written plainly, for H [user, waveguide] at unit power and noise. <see cref="Metrics"/> and the
/// kernels of each <see cref="Scheme"/> are tested against it.
/// </summary>
internal static class RateReference
{
    /// <summary>On the downlink with the beamformers W: |h_k·w_k|² / (1 + Σ_{j≠k} |h_k·w_j|²).</summary>
    public static double[] Sinr(Matrix h, Matrix w)
    {
        Matrix<double> power = (h * w).Map(z => z.Magnitude * z.Magnitude);
        double Interference(int k) => power.Row(k).Where((_, j) => j != k).Sum();
        return ForEachUser(h, k => power[k, k] / (1 + Interference(k)));
    }

    public static double SumRate(Matrix h, Matrix w) => Sinr(h, w).Sum(sinr => Math.Log2(1 + sinr));

    /// <summary>In a TDMA slot of its own: ‖h_k‖².</summary>
    public static double[] SnrAlone(Matrix h) => ForEachUser(h, k => Math.Pow(h.Row(k).L2Norm(), 2));

    /// <summary>
    /// On the uplink with an MMSE receiver: h_k (I + Σ_j h_jᴴ h_j)⁻¹ h_kᴴ, over the users j who interfere with k.
    /// </summary>
    public static double[] UplinkSinr(Matrix h, Func<int, int, bool> interferes) => ForEachUser(h, k =>
        {
            Matrix others = h.MapIndexed((j, _, entry) => j != k && interferes(k, j) ? entry : 0);
            Matrix covariance = Matrix.Build.DenseIdentity(h.ColumnCount) + others.ConjugateTranspose() * others;
            return h.Row(k).DotProduct(covariance.Solve(h.Row(k).Conjugate())).Real;
        });

    /// <summary>
    /// With NOMA at distinct shares of the power. Signals are decoded from the largest share down, so each must be
    /// decoded by its own user and by all with smaller shares, whose signals interfere with it.
    /// </summary>
    public static double[] NomaSinr(Matrix h, IReadOnlyList<double> shares)
    {
        double[] gains = SnrAlone(h);
        return ForEachUser(h, k =>
        {
            double weakest = gains.Where((_, j) => shares[j] <= shares[k]).Min();
            double interference = shares.Where(share => share < shares[k]).Sum();
            return weakest * shares[k] / (1 + weakest * interference);
        });
    }

    private static double[] ForEachUser(Matrix h, Func<int, double> value) =>
        [.. Enumerable.Range(0, h.RowCount).Select(value)];
}
