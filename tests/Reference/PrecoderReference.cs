using Matrix = MathNet.Numerics.LinearAlgebra.Matrix<System.Numerics.Complex>;

namespace PassML.Tests;

/// <summary>
/// Each <see cref="Precoder"/> written plainly, one drop at a time: the place to read its equations, and what its
/// kernel is tested against. They take H [user, waveguide] scaled by √(P/σ²), and give W [waveguide, user] of unit
/// power.
/// </summary>
internal static class PrecoderReference
{
    public static Matrix Mrt(Matrix h) => WithPowers(h.ConjugateTranspose(), Shares(h, -1));

    public static Matrix Zf(Matrix h) => WithPowers(PseudoInverse.Of(h), Shares(h, -1));

    /// <summary>
    /// With a CSI error ε, the other beams leak ‖h_k‖²·ε/((1 − ε)·N) of their power to user k, which counts as noise.
    /// </summary>
    public static Matrix Rzf(Matrix h, double csiError = 0)
    {
        double share = 1.0 / h.RowCount;
        double Leakage(double norm) => norm * norm * csiError / (1 - csiError) / h.ColumnCount;
        double[] duals = [.. h.RowNorms(2).Select(norm => share / (1 + Leakage(norm) * (1 - share)))];
        return Kkt(h, duals, Shares(h, -1));
    }

    /// <summary>The columns of (I + Hᴴ diag(λ) H)⁻¹ Hᴴ, each scaled to its power.</summary>
    public static Matrix Kkt(Matrix h, double[] duals, double[] powers) =>
        WithPowers(Regularised(h, duals, 1).Solve(h.ConjugateTranspose()), powers);

    /// <summary>
    /// Each iteration takes the MMSE receivers u and their weights m, then the beamformers that minimise Σ m·MSE.
    /// </summary>
    public static Matrix Wmmse(Matrix h, Matrix w, int iterations)
    {
        for (int iteration = 0; iteration < iterations; iteration++)
        {
            Matrix received = h * w;
            double[] weights = [.. RateReference.Sinr(h, w).Select(sinr => 1 + sinr)];
            Complex[] receivers =
            [
                .. Enumerable
                    .Range(0, h.RowCount)
                    .Select(k => received[k, k] / (1 + Math.Pow(received.Row(k).L2Norm(), 2))),
            ];
            double[] duals = [.. receivers.Zip(weights, (u, m) => m * u.Magnitude * u.Magnitude)];
            w = Regularised(h, duals, duals.Sum())
                .Solve(
                    h.ConjugateTranspose()
                        * Matrix.Build.DenseOfDiagonalArray([.. receivers.Zip(weights, (u, m) => u * m)])
                );
            w /= w.FrobeniusNorm();
        }

        return w;
    }

    /// <summary>RZF on every subset of the users, then 20 WMMSE iterations from each of the best three.</summary>
    public static Matrix Best(Matrix h) =>
        Enumerable
            .Range(1, (1 << h.RowCount) - 1)
            .Select(subset => Kkt(h, Shares(h, subset), Shares(h, subset)))
            .OrderByDescending(w => RateReference.SumRate(h, w))
            .Take(3)
            .Select(w => Wmmse(h, w, 20))
            .MaxBy(w => RateReference.SumRate(h, w))!;

    private static Matrix Regularised(Matrix h, double[] duals, double ridge) =>
        ridge * Matrix.Build.DenseIdentity(h.ColumnCount)
        + h.ConjugateTranspose() * h.MapIndexed((k, _, z) => z * duals[k]);

    private static Matrix WithPowers(Matrix directions, double[] powers)
    {
        var norms = directions.ColumnNorms(2);
        return directions.MapIndexed((_, k, z) => norms[k] > 0 ? z * Math.Sqrt(powers[k]) / norms[k] : 0);
    }

    /// <summary>Equal shares for the users whose bits are set; −1 is everyone.</summary>
    private static double[] Shares(Matrix h, int subset)
    {
        double[] served = [.. Enumerable.Range(0, h.RowCount).Select(k => (double)((subset >> k) & 1))];
        return [.. served.Select(share => share / served.Sum())];
    }
}
