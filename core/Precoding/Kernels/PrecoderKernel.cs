using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>One thread's instance of a precoder, with its scratch memory.</summary>
internal abstract unsafe class PrecoderKernel(Problem problem)
{
    public Problem Problem { get; } = problem;

    /// <summary>Beamformers for up to a tile of packs. Both arrays are [pack, user, waveguide].</summary>
    public abstract void Solve(ComplexLane* h, ComplexLane* w, int packs);

    /// <summary>The same for one pack whose lanes are all one drop, which is all that there is to solve.</summary>
    public virtual void SolveOne(ComplexLane* h, ComplexLane* w) => Solve(h, w, 1);
}

/// <summary>A precoder that takes one pack at a time.</summary>
internal abstract unsafe class PackKernel(Problem problem) : PrecoderKernel(problem)
{
    private readonly Buffer<Lane> _duals = new(problem.Users);

    protected KktSolver Kkt { get; } = new(problem.Users, problem.Waveguides);

    [MethodImpl(Hot)]
    public sealed override void Solve(ComplexLane* h, ComplexLane* w, int packs)
    {
        for (int pack = 0; pack < packs; pack++)
        {
            Problem.SelectPack(pack);
            Solve(h + pack * Problem.Entries, w + pack * Problem.Entries);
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

internal sealed unsafe class MrtKernel(Problem problem) : PackKernel(problem)
{
    [MethodImpl(Hot)]
    public override void Solve(ComplexLane* h, ComplexLane* w)
    {
        KktSolver.Matched(h, Problem.Entries, w);
        Kkt.SetPowers(w, Problem.EqualShares);
    }
}

internal sealed unsafe class RzfKernel(Problem problem) : PackKernel(problem)
{
    [MethodImpl(Hot)]
    public override void Solve(ComplexLane* h, ComplexLane* w) => Rzf(h, Problem.EqualShares, Problem.Leakage(h), w);
}
