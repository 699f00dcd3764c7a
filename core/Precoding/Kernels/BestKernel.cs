using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// RZF on every subset of the users, then WMMSE from the best few. Where select does better still, its answer stands.
/// </summary>
internal sealed unsafe class BestKernel(Problem problem) : PackKernel(problem)
{
    public const int MaxUsers = 12;
    public const int Finalists = 3;
    public const int Iterations = 20;
    private readonly WmmseKernel _wmmse = new(problem, Iterations);
    private readonly PackKernel _select = CrowdSelectKernel.Select(problem);
    private readonly Buffer<ComplexLane> _trial = new(problem.Entries);
    private readonly Buffer<Lane> _served = new(problem.Users);
    private readonly Buffer<Lane> _shares = new(problem.Users);
    private readonly Buffer<Lane> _topRates = new(Finalists);
    private readonly Buffer<Lane> _topSubsets = new(Finalists);

    public static PackKernel Best(Problem problem) =>
        problem.Users <= MaxUsers ? new BestKernel(problem) : new CrowdBestKernel(problem);

    /// <summary>Copies the trial into w in the lanes where its rate is the best so far.</summary>
    [MethodImpl(Hot)]
    public static void KeepBetter(Lane rate, ReadOnlySpan<ComplexLane> trial, ref Lane best, ComplexLane* w)
    {
        Lane better = Above(rate, best);
        best = Max(best, rate);
        for (int i = 0; i < trial.Length; i++)
        {
            w[i] = ComplexLane.Choose(better, trial[i], w[i]);
        }
    }

    [MethodImpl(Hot)]
    public override void Solve(ComplexLane* h, ComplexLane* w)
    {
        Lane* leakage = Problem.Leakage(h);
        Lane* rates = _topRates;
        Lane* subsets = _topSubsets;
        _topRates.Span.Fill(All(-1));
        _topSubsets.Span.Fill(Vector512.Create(1L).AsDouble());
        for (long bits = 1; bits < 1L << Problem.Users; bits++)
        {
            Lane subset = Vector512.Create(bits).AsDouble();
            Start(h, leakage, subset);
            Lane rate = _wmmse.Objective(h, leakage, _trial);
            for (int rank = 0; rank < Finalists; rank++)
            {
                Lane better = Above(rate, rates[rank]);
                (rates[rank], rate) = (Pick(better, rate, rates[rank]), Pick(better, rates[rank], rate));
                (subsets[rank], subset) = (Pick(better, subset, subsets[rank]), Pick(better, subsets[rank], subset));
            }
        }

        Lane best = All(-1);
        for (int rank = 0; rank < Finalists; rank++)
        {
            Start(h, leakage, subsets[rank]);
            _wmmse.Refine(h, leakage, _trial);
            KeepBetter(_wmmse.Objective(h, leakage, _trial), _trial.Span, ref best, w);
        }

        _select.Solve(h, _trial);
        KeepBetter(_wmmse.Objective(h, leakage, _trial), _trial.Span, ref best, w);
    }

    /// <summary>RZF on the users whose bits are set in each lane of <paramref name="subset"/>.</summary>
    [MethodImpl(Hot)]
    private void Start(ComplexLane* h, Lane* leakage, Lane subset)
    {
        for (int k = 0; k < Problem.Users; k++)
        {
            _served.Pointer[k] = ((subset.AsInt64() << (63 - k)) >> 63).AsDouble();
        }

        Problem.Share(_served, _shares);
        Rzf(h, _shares, leakage, _trial);
    }
}
