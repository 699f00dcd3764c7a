using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// The form of every optimal beamformer: w_k ∝ (I + Hᴴ diag(λ) H)⁻¹ h_kᴴ. Like all kernels it works at unit
/// power and unit noise, with h and w both held as [user, waveguide].
/// </summary>
internal sealed unsafe class KktSolver(int users, int waveguides)
{
    private readonly Buffer<ComplexLane> _matrix = new(waveguides * waveguides);

    /// <summary>Beamformers with the duals λ and the powers ϱ.</summary>
    [MethodImpl(Hot)]
    public void Solve(ComplexLane* h, Lane* duals, Lane* powers, ComplexLane* w)
    {
        Matched(h, users * waveguides, w);
        ApplyInverse(h, duals, Lane.One, w);
        SetPowers(w, powers);
    }

    /// <summary>Replaces each w_k by (ridge·I + Hᴴ diag(λ) H)⁻¹ w_k. Returns the smallest pivot.</summary>
    [MethodImpl(Hot)]
    public Lane ApplyInverse(ComplexLane* h, Lane* duals, Lane ridge, ComplexLane* w)
    {
        Lane pivot = Factor(h, duals, ridge);
        Hermitian.Solve(_matrix, waveguides, w, users);
        return pivot;
    }

    /// <summary>ln det of the matrix that was last factored.</summary>
    [MethodImpl(Hot)]
    public Lane LogDeterminant()
    {
        Lane sum = Lane.Zero;
        for (int n = 0; n < waveguides; n++)
        {
            sum -= Log(_matrix.Pointer[n * waveguides + n].Re) * 2;
        }

        return sum;
    }

    /// <summary>Factors ridge·I + Hᴴ diag(λ) H. Returns the smallest pivot.</summary>
    [MethodImpl(Hot)]
    public Lane Factor(ComplexLane* h, Lane* duals, Lane ridge)
    {
        int kCount = users;
        int n = waveguides;
        ComplexLane* m = _matrix;
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                ComplexLane sum = default;
                ComplexLane* row = h;
                for (int k = 0; k < kCount; k++, row += n)
                {
                    sum = sum.PlusConj(row[j] * duals[k], row[i]);
                }

                m[i * n + j] = sum;
            }

            m[i * n + i].Re += ridge;
        }

        return Hermitian.Factor(m, n, ridge);
    }

    /// <summary>Scales each w_k to its power. A user with no channel keeps a zero beamformer.</summary>
    [MethodImpl(Hot)]
    public void SetPowers(ComplexLane* w, Lane* powers)
    {
        for (int k = 0; k < users; k++, w += waveguides)
        {
            Scale(w, waveguides, Sqrt(Ratio(powers[k], Power(w, waveguides))));
        }
    }

    /// <summary>w_k = h_kᴴ.</summary>
    [MethodImpl(Inline)]
    public static void Matched(ComplexLane* h, int entries, ComplexLane* w)
    {
        for (int i = 0; i < entries; i++)
        {
            w[i] = h[i].Conjugate;
        }
    }

    /// <summary>‖z‖².</summary>
    [MethodImpl(Inline)]
    public static Lane Power(ComplexLane* z, int count)
    {
        Lane sum = Lane.Zero;
        for (int i = 0; i < count; i++)
        {
            sum += z[i].Power;
        }

        return sum;
    }

    [MethodImpl(Inline)]
    public static void Scale(ComplexLane* z, int count, Lane scale)
    {
        for (int i = 0; i < count; i++)
        {
            z[i] *= scale;
        }
    }
}
