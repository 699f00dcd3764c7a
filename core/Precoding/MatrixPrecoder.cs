using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace PassML.Core;

/// <summary>A precoder of your own, written for one drop on MathNet's matrices.</summary>
/// <param name="name">What tables and figures call it.</param>
public abstract class MatrixPrecoder(string name) : SpanPrecoder(name)
{
    /// <inheritdoc/>
    protected internal sealed override void Precode(ReadOnlySpan<Complex> h, Span<Complex> w, int users, Link link)
    {
        int waveguides = h.Length / users;
        Matrix<Complex> beams = Precode(Matrix<Complex>.Build.DenseOfRowMajor(users, waveguides, h.ToArray()), link);
        if (beams.RowCount != waveguides || beams.ColumnCount != users)
        {
            throw new InputException(
                $"it returned a {beams.RowCount} × {beams.ColumnCount} matrix, "
                    + $"and W is {waveguides} waveguides × {users} users",
                place: $"method {Name}"
            );
        }

        beams.ToRowMajorArray().CopyTo(w);
    }

    /// <summary>Solves one drop at unit power and unit noise. It is called from several threads at once.</summary>
    /// <param name="h">H·√(P/σ²), [user, waveguide], of the users who are present. A user receives h·w.</param>
    /// <param name="link">The weights, the objective and the CSI error.</param>
    /// <returns>W, [waveguide, user], with a Frobenius norm of at most 1.</returns>
    protected abstract Matrix<Complex> Precode(Matrix<Complex> h, Link link);
}
