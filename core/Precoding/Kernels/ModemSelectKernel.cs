using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// select for a modem. A user at the top rate gains nothing from more power, so it pays to serve users whom
/// Shannon's rate would leave out. From Shannon's choice, users are added, removed and swapped while the modem's
/// sum rate rises.
/// </summary>
/// <param name="problem">The sizes and the link.</param>
/// <param name="triesAll">Whether every subset of a few users is tried too, which makes it best.</param>
internal sealed unsafe class ModemSelectKernel(Problem problem, bool triesAll = false) : PackKernel(problem)
{
    private const int MostRounds = 3;

    /// <summary>The beams depend on the powers, and the interference on both.</summary>
    private const int PowerRounds = 3;
    private const int Bisections = 30;

    private readonly PackKernel _shannon = CrowdSelectKernel.Select(
        new(problem.Users, problem.Waveguides, problem.Link with { Modem = null })
    );
    private readonly ReceivedSignals _signals = new(problem);
    private readonly double _gap = problem.RateModel.SinrFor(1);
    private readonly double _topSinr = problem.RateModel.SinrFor(problem.Link.Modem!.MaxRate);
    private readonly Buffer<ComplexLane> _beams = new(problem.Entries);
    private readonly Buffer<Lane> _served = new(problem.Users);
    private readonly Buffer<Lane> _trial = new(problem.Users);
    private readonly Buffer<Lane> _powers = new(problem.Users);
    private readonly Buffer<Lane> _costs = new(problem.Users); // the power that a unit of SINR takes
    private Lane _best;

    [MethodImpl(Hot)]
    public override void Solve(ComplexLane* h, ComplexLane* w)
    {
        int users = Problem.Users;
        Problem.Weights.Span.CopyTo(_shannon.Problem.Weights.Span);
        _shannon.Solve(h, w);
        Lane* leakage = Problem.Leakage(h);
        for (int k = 0; k < users; k++)
        {
            _powers.Pointer[k] = KktSolver.Power(w + k * Problem.Waveguides, Problem.Waveguides);
            _served.Pointer[k] = Above(_powers.Pointer[k], Lane.Zero);
        }

        _best = Measure(h, leakage, w);
        _served.Span.CopyTo(_trial.Span);
        Try(h, leakage, w);
        for (int round = 0; round < MostRounds; round++)
        {
            Lane before = _best;
            SwitchEach(h, leakage, w);
            if (!Any(Above(_best, before)))
            {
                break;
            }
        }

        for (long bits = 1; triesAll && users <= BestKernel.MaxUsers && bits < 1L << users; bits++)
        {
            for (int k = 0; k < users; k++)
            {
                _trial.Pointer[k] = Vector512.Create(-(bits >> k & 1)).AsDouble();
            }

            Try(h, leakage, w);
        }
    }

    /// <summary>
    /// Switches each user on or off, alone and then in place of the served user whose SINR costs the most.
    /// </summary>
    [MethodImpl(Hot)]
    private void SwitchEach(ComplexLane* h, Lane* leakage, ComplexLane* w)
    {
        for (int k = 0; k < Problem.Users; k++)
        {
            _served.Span.CopyTo(_trial.Span);
            _trial.Pointer[k] = ~_trial.Pointer[k];
            Try(h, leakage, w);

            Lane highest = Lane.Zero;
            for (int j = 0; j < Problem.Users; j++)
            {
                highest = j == k ? highest : Max(highest, _costs.Pointer[j] & _trial.Pointer[j]);
            }

            for (int j = 0; j < Problem.Users; j++)
            {
                _trial.Pointer[j] &= j == k ? Lane.AllBitsSet : Above(highest, _costs.Pointer[j]);
            }

            Try(h, leakage, w);
        }
    }

    /// <summary>Serves the trial's users, and keeps whatever is the best so far.</summary>
    [MethodImpl(Hot)]
    private void Try(ComplexLane* h, Lane* leakage, ComplexLane* w)
    {
        Problem.Share(_trial, _powers);
        for (int round = 0; round < PowerRounds; round++)
        {
            Rzf(h, _powers, leakage, _beams);
            Lane rate = Measure(h, leakage, _beams);
            Lane isBetter = Above(rate, _best);
            BestKernel.KeepBetter(rate, _beams.Span, ref _best, w);
            for (int k = 0; k < Problem.Users; k++)
            {
                _served.Pointer[k] = Pick(isBetter, Above(_powers.Pointer[k], Lane.Zero), _served.Pointer[k]);
                _costs.Pointer[k] = Ratio(_powers.Pointer[k], _signals.Sinr(k));
            }

            if (round < PowerRounds - 1)
            {
                WaterFill();
            }
        }
    }

    [MethodImpl(Inline)]
    private Lane Measure(ComplexLane* h, Lane* leakage, ComplexLane* w)
    {
        _signals.Measure(h, w);
        for (int k = 0; k < Problem.Users; k++)
        {
            _signals.Disturbance.Pointer[k] += leakage[k] * (Lane.One - _powers.Pointer[k]);
        }

        return _signals.SumRate(Problem.Weights);
    }

    /// <summary>
    /// p_k = weight_k·level − gap·cost_k, from 0 up to what the top rate takes. Power that is left over raises all
    /// alike.
    /// </summary>
    [MethodImpl(Hot)]
    private void WaterFill()
    {
        Lane low = Lane.Zero;
        Lane high = Lane.Zero;
        for (int k = 0; k < Problem.Users; k++)
        {
            Lane full = Min(_costs.Pointer[k] * _topSinr, Lane.One) + _costs.Pointer[k] * _gap;
            high = Max(high, Ratio(full, Problem.Weights.Pointer[k]) & Above(_costs.Pointer[k], Lane.Zero));
        }

        for (int i = 0; i < Bisections; i++)
        {
            Lane level = (low + high) * 0.5;
            Lane isOver = Above(Pour(level), Lane.One);
            (low, high) = (Pick(isOver, low, level), Pick(isOver, level, high));
        }

        Lane perTotal = Ratio(Lane.One, Pour(high));
        for (int k = 0; k < Problem.Users; k++)
        {
            _powers.Pointer[k] *= perTotal;
        }
    }

    [MethodImpl(Inline)]
    private Lane Pour(Lane level)
    {
        Lane total = Lane.Zero;
        for (int k = 0; k < Problem.Users; k++)
        {
            Lane cost = _costs.Pointer[k];
            total += _powers.Pointer[k] = Min(
                Max(Problem.Weights.Pointer[k] * level - cost * _gap, Lane.Zero),
                cost * _topSinr
            );
        }

        return total;
    }
}
