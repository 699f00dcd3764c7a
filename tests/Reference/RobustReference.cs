using MathNet.Numerics.LinearAlgebra;
using Matrix = MathNet.Numerics.LinearAlgebra.Matrix<System.Numerics.Complex>;

namespace PassML.Tests;

/// <summary>
/// <c>RemovalScheduler</c> and <c>RobustPrecoder</c> written plainly, for a forecast Ĥ and its errors' variances v,
/// both [user, waveguide] at unit
/// power and noise.
/// </summary>
internal static class RobustReference
{
    /// <summary>
    /// Users leave one by one, always the one whose absence is best. The best set on that way is served.
    /// </summary>
    public static Matrix Solve(Matrix h, Matrix<double> v)
    {
        double[] equal = [.. Enumerable.Repeat(1.0, h.RowCount)];
        double Rate(int[] set) => ExpectedRate(h, v, Beams(h, v, set, equal));

        List<int[]> sets =
        [
            [.. Enumerable.Range(0, h.RowCount)],
        ];
        while (sets[^1] is { Length: > 1 } last)
        {
            sets.Add(last.Select(leaver => last.Where(k => k != leaver).ToArray()).MaxBy(Rate)!);
        }

        return Beams(h, v, sets.MaxBy(Rate)!, equal);
    }

    /// <summary>
    /// w_k ∝ (I + Σ_j λ_j·(ĥ_jᴴĥ_j + diag(v_j)))⁻¹ ĥ_kᴴ, where the duals λ and the powers go as the weights.
    /// </summary>
    public static Matrix Beams(Matrix h, Matrix<double> v, int[] served, double[] weights)
    {
        double Share(int k) => weights[k] / served.Sum(j => weights[j]);
        Matrix covariance = Matrix.Build.DenseIdentity(h.ColumnCount);
        foreach (int k in served)
        {
            Matrix errors = Matrix.Build.DenseOfDiagonalVector(v.Row(k).ToComplex());
            covariance += Share(k) * (h.Row(k).Conjugate().OuterProduct(h.Row(k)) + errors);
        }

        Matrix directions = covariance.Solve(h.ConjugateTranspose()).NormalizeColumns(2);
        return directions.MapIndexed((_, k, z) => served.Contains(k) ? z * Math.Sqrt(Share(k)) : 0);
    }

    public static Matrix<double> Powers(Matrix z) => z.Map(entry => entry.Magnitude * entry.Magnitude);

    /// <summary>Beam j brings user k the mean power |ĥ_k·w_j|² + Σ_n v[k, n]·|w_j[n]|².</summary>
    private static double ExpectedRate(Matrix h, Matrix<double> v, Matrix w)
    {
        Matrix<double> received = Powers(h * w) + v * Powers(w);
        return received.RowSums().Zip(received.Diagonal(), (all, own) => Math.Log2(1 + own / (1 + all - own))).Sum();
    }
}
