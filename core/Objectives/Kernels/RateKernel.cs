using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// The objective that a good precoder reaches on a pack of channels, as cheaply as it can be had, and its slope.
/// </summary>
internal abstract unsafe class RateKernel
{
    public static RateKernel For(Problem problem) =>
        problem.Link.Scheme is { } scheme
            ? new SchemeRate(problem, scheme.CreateRates(problem))
            : problem.Link.Rule.CreateKernel(problem);

    public abstract Lane Value(ComplexLane* h);

    /// <summary>∂/∂Re H + j·∂/∂Im H, for the channel last given to <see cref="Value"/>.</summary>
    public abstract void Gradient(ComplexLane* h, ComplexLane* gradient);

    /// <summary>The same, where only the column of waveguide n is needed.</summary>
    public virtual void ColumnGradient(ComplexLane* h, int n, ComplexLane* gradient) => Gradient(h, gradient);
}

/// <summary>
/// The weighted sum rate after greedy user removal, from the dual uplink, with no beamformers computed.
/// </summary>
internal sealed unsafe class SelectedRate(Problem problem) : RateKernel
{
    private readonly UserSelector _selector = new(problem);

    [MethodImpl(Hot)]
    public override Lane Value(ComplexLane* h) => _selector.Choose(h);

    public override void Gradient(ComplexLane* h, ComplexLane* gradient) => Gradient(h, gradient, ..);

    public override void ColumnGradient(ComplexLane* h, int n, ComplexLane* gradient) =>
        Gradient(h, gradient, n..(n + 1));

    private void Gradient(ComplexLane* h, ComplexLane* gradient, Range columns)
    {
        _selector.RateServed();
        _selector.Gradient(h, problem.Weights, gradient, columns);
    }
}

/// <summary>The common rate of the max-min precoder.</summary>
internal sealed unsafe class MaxMinRate(Problem problem) : RateKernel
{
    private readonly MaxMinKernel _precoder = new(problem);
    private readonly ReceivedSignals _signals = new(problem);
    private readonly Buffer<ComplexLane> _w = new(problem.Entries);
    private readonly Buffer<Lane> _multipliers = new(problem.Users);

    [MethodImpl(Hot)]
    public override Lane Value(ComplexLane* h)
    {
        _precoder.Solve(h, _w);
        _signals.Measure(h, _w);
        Lane* leakage = problem.Leakage(h);
        Lane least = All(double.MaxValue);
        for (int k = 0; k < problem.Users; k++)
        {
            _signals.Disturbance.Pointer[k] +=
                leakage[k] * (Lane.One - KktSolver.Power(_w.Pointer + k * problem.Waveguides, problem.Waveguides));
            least = Min(least, _signals.Rate(k));
        }

        return least;
    }

    /// <summary>
    /// At the optimum the slope is Σ μ_k·∂rate_k with W fixed, where μ_k ∝ uplink power × (interference + noise) and Σμ
    /// = 1.
    /// </summary>
    [MethodImpl(Hot)]
    public override void Gradient(ComplexLane* h, ComplexLane* gradient)
    {
        Lane total = Lane.Zero;
        for (int k = 0; k < problem.Users; k++)
        {
            total += _multipliers.Pointer[k] = _precoder.UplinkPowers.Pointer[k] * _signals.Disturbance.Pointer[k];
        }

        for (int k = 0; k < problem.Users; k++)
        {
            _multipliers.Pointer[k] = Ratio(_multipliers.Pointer[k], total);
        }

        _signals.Gradient(_w, _multipliers, gradient);
    }
}
