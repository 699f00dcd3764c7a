using System.Runtime.Intrinsics;

namespace PassML.Inference.LongTerm.Fixed.Gradients;

/// <summary>
/// The gradient where there are no beamformers to hold fixed, or holding them says nothing: that of the objective's own
/// <see cref="RateKernel"/>.
/// </summary>
internal sealed unsafe class SchemeGradient : IGradient
{
    private readonly LayoutObjective _objective;
    private readonly DropPacks _drops;

    private readonly Buffer<Lane> _slopes;

    public SchemeGradient(Scenario scenario, Precoder scheme, GradientSource? source)
    {
        ScenarioRules.Require(
            scheme == Precoder.For(scenario.Link),
            "precoder",
            $"{scheme} has no gradient for the {scenario.Link.ObjectiveName}"
        );
        ScenarioRules.Require(
            source is null or GradientSource.Analytic,
            "gradient",
            $"{scheme} has only the analytic one"
        );
        _objective = new(scenario, scenario.Link);
        _drops = new(_objective.Channel, 1);
        _slopes = new(scenario.Waveguides.Count * scenario.Waveguides.Antennas);
    }

    public BatchGradient At(Layout layout, UserBatch users)
    {
        double value = 0;
        double[] slopes = new double[_slopes.Length];
        for (int first = 0; first < users.Drops; first += Simd.Width)
        {
            Lane isDrop = Simd.Above(Simd.All(users.Drops - first), Vector512<double>.Indices);
            _drops.Load(users, first);
            _slopes.Span.Clear();
            Lane values = _objective.AddSlopes(_drops[0], layout.Positions, smoothed: false, _slopes);
            value += Vector512.Sum(values & isDrop) / users.Drops;

            for (int i = 0; i < slopes.Length; i++)
            {
                slopes[i] += Vector512.Sum(_slopes.Pointer[i] & isDrop) / users.Drops;
            }
        }

        return new(value, slopes, new double[slopes.Length]);
    }

    public void Dispose() { }
}
