using MathNet.Numerics.LinearAlgebra;
using Matrix = MathNet.Numerics.LinearAlgebra.Matrix<System.Numerics.Complex>;

namespace PassML.Tests;

/// <summary>
/// <c>RobustKernel</c> written plainly, for a forecast Ĥ and its errors' variances v, both [user, waveguide] at unit
/// power and noise.
/// </summary>
internal static class RobustReference
{
    /// <summary>
    /// Users leave one by one, always the one whose absence is best. The best set on that way is served.
    /// </summary>
    public static Matrix Solve(Matrix h, Matrix<double> v)
    {
        double Rate(int[] set) => ExpectedRate(h, v, Beams(h, v, set));

        List<int[]> sets =
        [
            [.. Enumerable.Range(0, h.RowCount)],
        ];
        while (sets[^1] is { Length: > 1 } last)
        {
            sets.Add(last.Select(leaver => last.Where(k => k != leaver).ToArray()).MaxBy(Rate)!);
        }

        return Beams(h, v, sets.MaxBy(Rate)!);
    }

    /// <summary>
    /// w_k ∝ (I + Σ_j λ·(ĥ_jᴴĥ_j + diag(v_j)))⁻¹ ĥ_kᴴ, where the dual λ and the power are an equal share.
    /// </summary>
    private static Matrix Beams(Matrix h, Matrix<double> v, int[] served)
    {
        double share = 1.0 / served.Length;
        Matrix covariance = Matrix.Build.DenseIdentity(h.ColumnCount);
        foreach (int k in served)
        {
            Matrix errors = Matrix.Build.DenseOfDiagonalVector(v.Row(k).ToComplex());
            covariance += share * (h.Row(k).Conjugate().OuterProduct(h.Row(k)) + errors);
        }

        Matrix directions = covariance.Solve(h.ConjugateTranspose()).NormalizeColumns(2);
        return directions.MapIndexed((_, k, z) => served.Contains(k) ? z * Math.Sqrt(share) : 0);
    }

    /// <summary>Beam j brings user k the mean power |ĥ_k·w_j|² + Σ_n v[k, n]·|w_j[n]|².</summary>
    private static double ExpectedRate(Matrix h, Matrix<double> v, Matrix w)
    {
        static Matrix<double> Powers(Matrix z) => z.Map(entry => entry.Magnitude * entry.Magnitude);

        Matrix<double> received = Powers(h * w) + v * Powers(w);
        return received.RowSums().Zip(received.Diagonal(), (all, own) => Math.Log2(1 + own / (1 + all - own))).Sum();
    }
}
