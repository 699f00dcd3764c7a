using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>rate_k = log2(1 + ‖h_k‖²)/K.</summary>
internal sealed unsafe class TdmaKernel(Problem problem) : SchemeKernel
{
    private readonly Buffer<Lane> _snr = new(problem.Users);
    private readonly RateModel _model = problem.RateModel;
    private readonly double _shareOfTime = 1.0 / problem.Users;

    [MethodImpl(Hot)]
    public override void Rates(ComplexLane* h, Lane* rates)
    {
        for (int k = 0; k < problem.Users; k++)
        {
            _snr.Pointer[k] = KktSolver.Power(h + k * problem.Waveguides, problem.Waveguides);

            rates[k] = _model.Rate(_snr.Pointer[k]) * _shareOfTime;
        }
    }

    [MethodImpl(Hot)]
    public override bool TryGradient(ComplexLane* h, Lane* weights, ComplexLane* gradient)
    {
        for (int i = 0; i < problem.Entries; i++)
        {
            int k = i / problem.Waveguides;
            gradient[i] = h[i] * _model.Slope(weights[k] * (2 * _shareOfTime), _snr.Pointer[k], Lane.One);
        }

        return true;
    }
}
