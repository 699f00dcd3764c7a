using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>Greedy user removal, RZF on those who remain, then water-filling where it beats the plain shares.</summary>
internal sealed unsafe class SelectKernel(Problem problem) : PackKernel(problem)
{
    private readonly UserSelector _selector = new(problem);
    private readonly ReceivedSignals _signals = new(problem);
    private readonly Buffer<Lane> _shares = new(problem.Users);
    private readonly Buffer<Lane> _floors = new(problem.Users);
    private readonly Buffer<Lane> _filled = new(problem.Users);
    private readonly Buffer<Lane> _boosts = new(problem.Users);

    [MethodImpl(Hot)]
    public override void Solve(ComplexLane* h, ComplexLane* w)
    {
        _selector.Choose(h);
        Serve(h, _selector.Served, w);
    }

    /// <summary>A user's SINR before water-filling, as last served.</summary>
    [MethodImpl(Inline)]
    public Lane SinrOf(int k) => _signals.Sinr(k);

    /// <summary>The beamformers for these users.</summary>
    [MethodImpl(Hot)]
    public void Serve(ComplexLane* h, Lane* served, ComplexLane* w)
    {
        int users = Problem.Users;
        Lane* leakage = Problem.Leakage(h);
        Lane* shares = _shares;
        Lane* boosts = _boosts;
        Lane* filled = _filled;
        Problem.Share(served, shares);
        Rzf(h, shares, leakage, w);
        _signals.Measure(h, w);
        for (int k = 0; k < users; k++)
        {
            _signals.Disturbance.Pointer[k] += leakage[k] * (Lane.One - shares[k]);
            _floors.Pointer[k] = Ratio(shares[k] * _signals.Disturbance.Pointer[k], _signals.Signal.Pointer[k]);
        }

        WaterFill();

        // Water-filling takes the interference as fixed, so its gain is checked with the interference it really causes.
        Lane gain = Lane.Zero;
        for (int k = 0; k < users; k++)
        {
            Lane disturbance = Fma(leakage[k], Lane.One - filled[k], Lane.One);
            for (int j = 0; j < users; j++)
            {
                if (j != k)
                {
                    disturbance = Fma(_signals.Received.Pointer[k * users + j].Power, boosts[j], disturbance);
                }
            }

            Lane signal = _signals.Signal.Pointer[k];
            Lane before = _signals.Disturbance.Pointer[k];
            gain +=
                Problem.Weights.Pointer[k]
                * Log(Fma(signal, boosts[k], disturbance) * before / (disturbance * (signal + before)));
        }

        Lane better = Above(gain, Lane.Zero);
        for (int k = 0; k < users; k++)
        {
            KktSolver.Scale(w + k * Problem.Waveguides, Problem.Waveguides, Pick(better, Sqrt(boosts[k]), Lane.One));
        }
    }

    /// <summary>
    /// p_k = share_k·level − floor_k, summing to 1. Removal has taken out the users who would fall below zero, or
    /// nearly.
    /// </summary>
    [MethodImpl(Hot)]
    private void WaterFill()
    {
        Lane* shares = _shares;
        Lane* floors = _floors;
        Lane* filled = _filled;
        Lane level = Lane.One;
        Lane total = Lane.Zero;
        for (int k = 0; k < Problem.Users; k++)
        {
            level += floors[k];
        }

        for (int k = 0; k < Problem.Users; k++)
        {
            total += filled[k] = Max(Fma(shares[k], level, -floors[k]), Lane.Zero);
        }

        Lane inverse = Ratio(Lane.One, total);
        for (int k = 0; k < Problem.Users; k++)
        {
            filled[k] *= inverse;
            _boosts.Pointer[k] = Ratio(filled[k], shares[k]);
        }
    }
}
