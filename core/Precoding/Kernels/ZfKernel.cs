using System.Numerics;
using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// The pseudo-inverse through the smaller Gram matrix. A drop that is nearly singular goes to the SVD instead.
/// </summary>
internal sealed unsafe class ZfKernel(Problem problem) : PackKernel(problem)
{
    // A Gram matrix squares the condition number; below this share of the trace a pivot has too few digits left.
    private const double SmallestPivot = 1e-9;
    private readonly Buffer<ComplexLane> _gram = new(problem.Users * problem.Users);
    private readonly Buffer<ComplexLane> _columns = new(problem.Entries);

    [MethodImpl(Hot)]
    public override void Solve(ComplexLane* h, ComplexLane* w)
    {
        Lane trace = KktSolver.Power(h, Problem.Entries);
        Lane pivot;
        if (Problem.Users > Problem.Waveguides)
        {
            KktSolver.Matched(h, Problem.Entries, w);
            pivot = Kkt.ApplyInverse(h, Problem.EqualShares, All(Tiny), w);
        }
        else
        {
            pivot = RightInverse(h, w);
        }

        Lane sound = Above(pivot, Max(trace * SmallestPivot, All(Tiny)));
        for (int lane = 0; lane < Width; lane++)
        {
            if (sound[lane] == 0)
            {
                SolveBySvd(h, w, lane);
            }
        }

        Kkt.SetPowers(w, Problem.EqualShares);
    }

    /// <summary>Wᴴ = (H Hᴴ)⁻¹ H, one column of H at a time.</summary>
    [MethodImpl(Hot)]
    private Lane RightInverse(ComplexLane* h, ComplexLane* w)
    {
        int users = Problem.Users;
        int waveguides = Problem.Waveguides;
        ComplexLane* columns = _columns;
        for (int k = 0; k < users; k++)
        {
            for (int n = 0; n < waveguides; n++)
            {
                columns[n * users + k] = h[k * waveguides + n];
            }
        }

        Hermitian.Gram(h, users, waveguides, _gram);
        Lane pivot = Hermitian.Factor(_gram, users, All(Tiny));
        Hermitian.Solve(_gram, users, columns, waveguides);
        for (int k = 0; k < users; k++)
        {
            for (int n = 0; n < waveguides; n++)
            {
                w[k * waveguides + n] = columns[n * users + k].Conjugate;
            }
        }

        return pivot;
    }

    private void SolveBySvd(ComplexLane* h, ComplexLane* w, int lane)
    {
        int waveguides = Problem.Waveguides;
        Matrix<Complex> inverse = PseudoInverse.Of(
            Matrix<Complex>.Build.Dense(Problem.Users, waveguides, (k, n) =>
                new Complex(h[k * waveguides + n].Re[lane], h[k * waveguides + n].Im[lane])
            )
        );
        for (int i = 0; i < Problem.Entries; i++)
        {
            Complex entry = inverse[i % waveguides, i / waveguides];
            ((double*)(w + i))[lane] = entry.Real;
            ((double*)(w + i))[Width + lane] = entry.Imaginary;
        }
    }
}
