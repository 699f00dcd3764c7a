using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>One thread's instance of a precoder, with its scratch memory.</summary>
internal abstract unsafe class PrecoderKernel(Problem problem)
{
    public Problem Problem { get; } = problem;

    /// <summary>Beamformers for up to a tile of blocks. Both arrays are [block, user, waveguide].</summary>
    public abstract void Solve(ComplexLane* h, ComplexLane* w, int blocks);

    /// <summary>The same for one block whose lanes are all one drop, which is all that there is to solve.</summary>
    public virtual void SolveOne(ComplexLane* h, ComplexLane* w) => Solve(h, w, 1);
}

/// <summary>A precoder that takes one block at a time.</summary>
internal abstract unsafe class BlockKernel(Problem problem) : PrecoderKernel(problem)
{
    private readonly Buffer<Lane> _duals = new(problem.Users);

    protected KktSolver Kkt { get; } = new(problem.Users, problem.Waveguides);

    [MethodImpl(Hot)]
    public sealed override void Solve(ComplexLane* h, ComplexLane* w, int blocks)
    {
        for (int block = 0; block < blocks; block++)
        {
            Problem.TurnTo(block);
            Solve(h + block * Problem.Entries, w + block * Problem.Entries);
        }
    }

    public abstract void Solve(ComplexLane* h, ComplexLane* w);

    /// <summary>Regularised zero forcing with these shares of the power; a share of zero leaves the user out.</summary>
    [MethodImpl(Hot)]
    public void Rzf(ComplexLane* h, Lane* shares, Lane* leakage, ComplexLane* w)
    {
        for (int k = 0; k < Problem.Users; k++)
        {
            _duals.Pointer[k] = Problem.Dual(shares[k], leakage[k]);
        }

        Kkt.Solve(h, _duals, shares, w);
    }
}

internal sealed unsafe class MrtKernel(Problem problem) : BlockKernel(problem)
{
    [MethodImpl(Hot)]
    public override void Solve(ComplexLane* h, ComplexLane* w)
    {
        KktSolver.Matched(h, Problem.Entries, w);
        Kkt.SetPowers(w, Problem.EqualShares);
    }
}

internal sealed unsafe class RzfKernel(Problem problem) : BlockKernel(problem)
{
    [MethodImpl(Hot)]
    public override void Solve(ComplexLane* h, ComplexLane* w) => Rzf(h, Problem.EqualShares, Problem.Leakage(h), w);
}
