using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>What a search maximises under a scheme: the objective of the scheme's own rates.</summary>
internal sealed unsafe class SchemeRate(Problem problem, SchemeKernel scheme) : RateKernel
{
    /// <summary>Of an entry of H, where slopes must be had from differences.</summary>
    private const double RelativeStep = 1e-6;

    private readonly ObjectiveRule _rule = problem.Link.Rule;
    private readonly Buffer<Lane> _rates = new(problem.Users);
    private readonly Buffer<Lane> _slopes = new(problem.Users);
    private Lane _value;

    [MethodImpl(Hot)]
    public override Lane Value(ComplexLane* h)
    {
        scheme.Rates(h, _rates);
        return _value = _rule.OnLanes(problem, _rates, _slopes);
    }

    [MethodImpl(Hot)]
    public override void Gradient(ComplexLane* h, ComplexLane* gradient)
    {
        if (scheme.TryGradient(h, _slopes, gradient))
        {
            return;
        }

        Lane value = _value;
        Lane* parts = (Lane*)h;
        for (int i = 0; i < 2 * problem.Entries; i++)
        {
            Lane kept = parts[i];
            Lane step = Max(Sqrt(h[i / 2].Power), All(RelativeStep)) * RelativeStep;
            parts[i] = kept + step;
            ((Lane*)gradient)[i] = (Value(h) - value) / step;
            parts[i] = kept;
        }
    }
}
