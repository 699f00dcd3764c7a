using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// WMMSE with the power limit folded into the noise term, which needs no bisection. No step lowers the objective.
/// </summary>
internal sealed unsafe class WmmseKernel(Problem problem, int iterations) : PackKernel(problem)
{
    public const int UsualIterations = 100;

    // A user whose SINR has decayed to this is switched off, before its numbers turn subnormal and slow.
    private const double Silent = 1e-100;

    // The iteration magnifies any real difference between users, so only an exact tie needs breaking.
    private const double PowerTolerance = 1e-9;

    private readonly CollinearUsers _collinear = new(problem, PowerTolerance);
    private readonly Buffer<Lane> _shares = new(problem.Users);
    private readonly ReceivedSignals _signals = new(problem);
    private readonly Buffer<Lane> _duals = new(problem.Users);

    [MethodImpl(Hot)]
    public override void Solve(ComplexLane* h, ComplexLane* w)
    {
        Lane* leakage = Problem.Leakage(h);
        _collinear.Find(h);
        for (int k = 0; k < Problem.Users; k++)
        {
            _shares.Pointer[k] = Problem.EqualShares.Pointer[k] & ~_collinear.Redundant.Pointer[k];
        }

        Rzf(h, _shares, leakage, w);
        Refine(h, leakage, w);
    }

    [MethodImpl(Hot)]
    public void Refine(ComplexLane* h, Lane* leakage, ComplexLane* w)
    {
        int users = Problem.Users;
        int waveguides = Problem.Waveguides;
        Lane* duals = _duals;
        Lane* signal = _signals.Signal;
        Lane* disturbance = _signals.Disturbance;
        Lane* weights = Problem.Weights;
        for (int iteration = 0; iteration < iterations; iteration++)
        {
            Measure(h, leakage, w);
            Lane ridge = All(Tiny);
            for (int k = 0; k < users; k++)
            {
                // With receiver u = s/total and MSE weight m = total/disturbance: λ = m·|u|², and the target is m·u·hᴴ.
                Lane gain = (weights[k] / disturbance[k]) & Above(signal[k], All(Silent));
                duals[k] = gain * signal[k] / (signal[k] + disturbance[k]);
                ComplexLane target = _signals.Received.Pointer[k * users + k] * gain;

                // The ridge charges every beam for leaking to user k. Its own beam does not, so that part is paid back.
                Lane refund = duals[k] * leakage[k];
                ridge += duals[k] + refund;
                for (int i = k * waveguides; i < (k + 1) * waveguides; i++)
                {
                    w[i] = (w[i] * refund).PlusConj(target, h[i]);
                }
            }

            Kkt.ApplyInverse(h, duals, ridge, w);
            KktSolver.Scale(w, Problem.Entries, Sqrt(Ratio(Lane.One, KktSolver.Power(w, Problem.Entries))));
        }
    }

    /// <summary>The weighted sum rate that the transmitter can expect from what it knows.</summary>
    public Lane Objective(ComplexLane* h, Lane* leakage, ComplexLane* w)
    {
        Measure(h, leakage, w);
        return _signals.SumRate(Problem.Weights);
    }

    [MethodImpl(Hot)]
    private void Measure(ComplexLane* h, Lane* leakage, ComplexLane* w)
    {
        _signals.Measure(h, w);
        for (int k = 0; Problem.HasLeakage && k < Problem.Users; k++)
        {
            Lane others = Max(Lane.One - KktSolver.Power(w + k * Problem.Waveguides, Problem.Waveguides), Lane.Zero);
            _signals.Disturbance.Pointer[k] += leakage[k] * others;
        }
    }
}
