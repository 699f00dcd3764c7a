using Matrix = MathNet.Numerics.LinearAlgebra.Matrix<System.Numerics.Complex>;

namespace PassML.Core.Internals;

internal static class PseudoInverse
{
    /// <summary>A singular value below this share of the largest is rounding error.</summary>
    private const double RoundingShare = 1e-14;

    /// <summary>By the SVD, leaving out singular values that are rounding error.</summary>
    public static Matrix Of(Matrix h)
    {
        // The SVD's own thresholds are absolute, so it gets a matrix of unit size.
        double size = h.Enumerate().Max(z => z.Magnitude);
        if (size < 1e-150)
        {
            return Matrix.Build.Dense(h.ColumnCount, h.RowCount);
        }

        var svd = (h / size).Svd();
        Matrix inverse = Matrix.Build.Dense(h.ColumnCount, h.RowCount, (i, j) =>
            i == j && svd.S[i].Real > RoundingShare * svd.S[0].Real ? 1 / (svd.S[i] * size) : 0
        );
        Matrix result = svd.VT.ConjugateTranspose() * inverse * svd.U.ConjugateTranspose();

        // For a user with no channel the column is rounding error, which scaling to its power would make a beam of.
        var strengths = (h / size).RowNorms(2);
        return result.MapIndexed((_, k, z) => strengths[k] > RoundingShare * svd.S[0].Real ? z : 0);
    }
}
