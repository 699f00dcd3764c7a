using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>The least power at which everyone has the SINR target, or no power where that is impossible.</summary>
internal sealed unsafe class MinPowerKernel : PackKernel
{
    public MinPowerKernel(Problem problem)
        : this(problem, problem.Link.HasNoPowerLimit ? double.MaxValue : 1) { }

    public MinPowerKernel(Problem problem, double limit)
        : base(problem)
    {
        Control = new(problem, Math.Pow(10, problem.Link.SinrTargetDb!.Value / 10), limit);
        Control.Admitted.Span.Fill(Lane.AllBitsSet);
    }

    public PowerControl Control { get; }

    public override void Solve(ComplexLane* h, ComplexLane* w) => Control.Solve(h, w);
}

/// <summary>
/// The margin under the power limit, in dB. It goes on below zero for a while, so that a search can climb from there.
/// </summary>
internal sealed unsafe class PowerMargin(Problem problem) : RateKernel
{
    private const double LowestDb = -30;
    private const double DecibelsPerNat = 4.342944819032518;

    private readonly PowerControl _control = new MinPowerKernel(problem, Math.Pow(10, -LowestDb / 10)).Control;
    private readonly Buffer<ComplexLane> _w = new(problem.Entries);
    private Lane _possible;

    [MethodImpl(Hot)]
    public override Lane Value(ComplexLane* h)
    {
        _possible = _control.Solve(h, _w);
        return Pick(_possible, Log(Max(_control.Total, All(Tiny))) * -DecibelsPerNat, All(LowestDb));
    }

    public override void Gradient(ComplexLane* h, ComplexLane* gradient) =>
        _control.Gradient(h, _w, All(DecibelsPerNat) & _possible, gradient);
}
