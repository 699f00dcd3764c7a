using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>rate_k = log2(1 + ‖h_k‖²)/K, where K counts those who are present.</summary>
internal sealed unsafe class TdmaKernel(Problem problem) : SchemeKernel
{
    private readonly Buffer<Lane> _snr = new(problem.Users);
    private Lane _bitsPerNat;

    [MethodImpl(Hot)]
    public override void Rates(ComplexLane* h, Lane* rates)
    {
        Lane slots = Lane.Zero;
        for (int k = 0; k < problem.Users; k++)
        {
            _snr.Pointer[k] = KktSolver.Power(h + k * problem.Waveguides, problem.Waveguides);
            slots += problem.Link.Varying ? Lane.One & Above(_snr.Pointer[k], Lane.Zero) : Lane.One;
        }

        _bitsPerNat = All(Reception.BitsPerNat) / Max(slots, Lane.One);
        for (int k = 0; k < problem.Users; k++)
        {
            rates[k] = Log(Lane.One + _snr.Pointer[k]) * _bitsPerNat;
        }
    }

    [MethodImpl(Hot)]
    public override bool TryGradient(ComplexLane* h, Lane* weights, ComplexLane* gradient)
    {
        for (int i = 0; i < problem.Entries; i++)
        {
            int k = i / problem.Waveguides;
            gradient[i] = h[i] * (weights[k] * _bitsPerNat * 2 / (Lane.One + _snr.Pointer[k]));
        }

        return true;
    }
}
