using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>Positive-definite matrices on lanes: n×n, row-major, with only the lower triangle used.</summary>
internal static unsafe class Hermitian
{
    /// <summary>G = H Hᴴ for H of [rows, columns].</summary>
    [MethodImpl(Hot)]
    public static void Gram(ComplexLane* h, int rows, int columns, ComplexLane* gram)
    {
        for (int i = 0; i < rows; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                ComplexLane* a = h + i * columns;
                ComplexLane* b = h + j * columns;
                ComplexLane sum = default;
                for (int n = 0; n < columns; n++)
                {
                    sum = sum.PlusConj(a[n], b[n]);
                }

                gram[i * rows + j] = sum;
            }
        }
    }

    /// <summary>
    /// M = L Lᴴ in place, leaving 1/L_ii on the diagonal. Pivots are kept at or above <paramref name="floor"/>,
    /// their bound in exact arithmetic. Returns the smallest pivot.
    /// </summary>
    [MethodImpl(Hot)]
    public static Lane Factor(ComplexLane* m, int n, Lane floor)
    {
        AllowCancellation(n);
        Lane smallest = All(double.MaxValue);
        for (int j = 0; j < n; j++)
        {
            ComplexLane* pivotRow = m + j * n;
            Lane pivot = pivotRow[j].Re;
            for (int p = 0; p < j; p++)
            {
                pivot -= pivotRow[p].Power;
            }

            pivot = Max(pivot, floor);
            smallest = Min(smallest, pivot);
            Lane inverse = pivotRow[j].Re = Lane.One / Sqrt(pivot);
            for (ComplexLane* row = pivotRow + n; row < m + n * n; row += n)
            {
                ComplexLane sum = row[j];
                for (int p = 0; p < j; p++)
                {
                    sum = sum.MinusConj(row[p], pivotRow[p]);
                }

                row[j] = sum * inverse;
            }
        }

        return smallest;
    }

    /// <summary>
    /// Solves M x = b in place for each of the <paramref name="count"/> vectors in [count, n], given M's factor.
    /// </summary>
    [MethodImpl(Hot)]
    public static void Solve(ComplexLane* factor, int n, ComplexLane* vectors, int count)
    {
        // Vectors are the inner loop: they are independent, so their latencies overlap.
        ComplexLane* end = vectors + count * n;
        for (int i = 0; i < n; i++)
        {
            ComplexLane* row = factor + i * n;
            for (ComplexLane* x = vectors; x < end; x += n)
            {
                ComplexLane sum = x[i];
                for (int p = 0; p < i; p++)
                {
                    sum = sum.Minus(x[p], row[p]);
                }

                x[i] = sum * row[i].Re;
            }
        }

        for (int i = n - 1; i >= 0; i--)
        {
            for (ComplexLane* x = vectors; x < end; x += n)
            {
                ComplexLane sum = x[i];
                for (int p = i + 1; p < n; p++)
                {
                    sum = sum.MinusConj(x[p], factor[p * n + i]);
                }

                x[i] = sum * factor[i * n + i].Re;
            }
        }
    }

    /// <summary>
    /// A = (I + S G S)⁻¹ with S = diag(<paramref name="scale"/>), by the sweep operator. Sweeping M gives −M⁻¹, so
    /// this sweeps −M. <paramref name="column"/> is scratch for n entries.
    /// </summary>
    [MethodImpl(Hot)]
    public static void InvertRegularised(ComplexLane* gram, Lane* scale, int n, ComplexLane* a, ComplexLane* column)
    {
        AllowCancellation(n);
        for (int i = 0; i < n; i++)
        {
            Lane negated = -scale[i];
            for (int j = 0; j <= i; j++)
            {
                a[i * n + j] = gram[i * n + j] * (negated * scale[j]);
            }

            a[i * n + i].Re -= Lane.One;
        }

        for (int p = 0; p < n; p++)
        {
            Lane inverse = Lane.One / Min(a[p * n + p].Re, All(-1));
            for (int i = 0; i < n; i++)
            {
                column[i] = At(a, n, i, p);
            }

            for (int i = 0; i < n; i++)
            {
                ComplexLane* row = a + i * n;
                ComplexLane factor = column[i] * inverse;
                if (i == p)
                {
                    for (int j = 0; j < p; j++)
                    {
                        row[j] *= inverse;
                    }

                    row[p] = new ComplexLane(-inverse, Lane.Zero);
                    continue;
                }

                for (int j = 0; j <= i; j++)
                {
                    row[j] = j == p ? factor : row[j].MinusConj(factor, column[j]);
                }
            }
        }
    }

    /// <summary>Entry (i, j), from whichever triangle it lies in.</summary>
    [MethodImpl(Inline)]
    public static ComplexLane At(ComplexLane* m, int n, int i, int j) => i >= j ? m[i * n + j] : m[j * n + i].Conjugate;

    [MethodImpl(Inline)]
    private static void AllowCancellation(int n)
    {
        if (n > Cancellation.SmallMatrix)
        {
            Cancellation.Check();
        }
    }
}
