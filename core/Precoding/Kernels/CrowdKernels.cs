using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>select for a crowd: add and swap, then RZF and water-filling on the selected users.</summary>
internal sealed unsafe class CrowdSelectKernel : PackKernel
{
    /// <summary>Water-filling leaves nothing to gain unless someone who is served has an SINR below this.</summary>
    private const double LowSinr = 10;

    private const int PolishIterations = 3;

    private readonly SelectKernel _server;
    private readonly WmmseKernel _wmmse;
    private readonly Buffer<ComplexLane> _polished;

    public CrowdSelectKernel(Problem problem)
        : base(problem)
    {
        Selector = new(problem);
        _server = new(Selector.Chosen.Problem);
        _wmmse = new(Selector.Chosen.Problem, PolishIterations);
        _polished = new(Selector.Chosen.Problem.Entries);
        Beams = new(Selector.Chosen.Problem.Entries);
    }

    public CrowdSelector Selector { get; }

    /// <summary>The beamformers of the selected users, [stream, waveguide].</summary>
    public Buffer<ComplexLane> Beams { get; }

    public static PackKernel Select(Problem problem) =>
        CrowdSelector.Suits(problem) ? new CrowdSelectKernel(problem) : new SelectKernel(problem);

    public override void Solve(ComplexLane* h, ComplexLane* w)
    {
        SolveSelected(h, first: null);
        Selector.Chosen.Scatter(Beams, w);
    }

    public void SolveSelected(ComplexLane* h, Lane? first)
    {
        Selector.Choose(h, first);
        _server.Serve(Selector.Chosen.H, Selector.Chosen.Taken, Beams);
        Polish(Selector.Chosen);
    }

    [MethodImpl(Hot)]
    private void Polish(SelectedUsers chosen)
    {
        Lane low = Lane.Zero;
        for (int stream = 0; stream < chosen.Streams; stream++)
        {
            low |= Above(All(LowSinr), _server.SinrOf(stream)) & chosen.Taken.Pointer[stream];
        }

        if (Any(low))
        {
            Beams.Span.CopyTo(_polished.Span);
            _wmmse.Refine(chosen.H, chosen.Problem.Leakage(chosen.H), _polished);
            for (int i = 0; i < Beams.Length; i++)
            {
                Beams.Pointer[i] = ComplexLane.Choose(low, _polished.Pointer[i], Beams.Pointer[i]);
            }
        }
    }
}

/// <summary>
/// best for more users than can be tried in every subset: select, and again from several first users, each refined by
/// WMMSE. At a low SNR, WMMSE on everyone can do better still.
/// </summary>
internal sealed unsafe class CrowdBestKernel : PackKernel
{
    private const int Restarts = 12;

    private readonly CrowdSelectKernel _select;
    private readonly WmmseKernel _wmmse;
    private readonly WmmseKernel _everyone;
    private readonly Buffer<ComplexLane> _trial;
    private readonly Buffer<Lane> _rateAlone;

    public CrowdBestKernel(Problem problem)
        : base(problem)
    {
        _select = new(problem);
        _wmmse = new(_select.Selector.Chosen.Problem, BestKernel.Iterations);
        _everyone = new(problem, WmmseKernel.UsualIterations);
        _trial = new(problem.Entries);
        _rateAlone = new(problem.Users);
    }

    [MethodImpl(Hot)]
    public override void Solve(ComplexLane* h, ComplexLane* w)
    {
        for (int k = 0; k < Problem.Users; k++)
        {
            Lane strength = KktSolver.Power(h + k * Problem.Waveguides, Problem.Waveguides);
            _rateAlone.Pointer[k] = Problem.Weights.Pointer[k] * ShannonRate.Nats(strength);
        }

        SelectedUsers chosen = _select.Selector.Chosen;
        Lane best = All(-1);
        for (int start = 0; start <= Restarts; start++)
        {
            _select.SolveSelected(h, start == 0 ? null : TakeStrongest());
            Lane* leakage = chosen.Problem.Leakage(chosen.H);
            _wmmse.Refine(chosen.H, leakage, _select.Beams);
            chosen.Scatter(_select.Beams, _trial);
            BestKernel.KeepBetter(_wmmse.Objective(chosen.H, leakage, _select.Beams), _trial.Span, ref best, w);
        }

        _everyone.Solve(h, _trial);
        BestKernel.KeepBetter(_everyone.Objective(h, Problem.Leakage(h), _trial), _trial.Span, ref best, w);
    }

    /// <summary>The user who would do best alone, of those who have not yet been first.</summary>
    private Lane TakeStrongest()
    {
        (Lane user, Lane highest) = (Lane.Zero, All(-1));
        for (int k = 0; k < Problem.Users; k++)
        {
            user = Pick(Above(_rateAlone.Pointer[k], highest), All(k), user);
            highest = Max(highest, _rateAlone.Pointer[k]);
        }

        for (int k = 0; k < Problem.Users; k++)
        {
            _rateAlone.Pointer[k] = Pick(Same(user, All(k)), All(-1), _rateAlone.Pointer[k]);
        }

        return user;
    }
}

/// <summary>The weighted sum rate of a crowd after adding and swapping, from the dual uplink.</summary>
internal sealed unsafe class CrowdRate(Problem problem) : RateKernel
{
    private readonly CrowdSelector _selector = new(problem);
    private readonly Buffer<ComplexLane> _scheduled = new(problem.Waveguides * problem.Waveguides);

    public override Lane Value(ComplexLane* h) => _selector.Choose(h);

    public override void Gradient(ComplexLane* h, ComplexLane* gradient)
    {
        SelectedUsers chosen = _selector.Chosen;
        _selector.Rates.See(chosen.H);
        _selector.Rates.Rate(chosen.Taken);
        _selector.Rates.Gradient(chosen.H, chosen.Problem.Weights, _scheduled, ..);
        chosen.Scatter(_scheduled, gradient);
    }
}
