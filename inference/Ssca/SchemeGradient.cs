using System.Runtime.Intrinsics;

namespace PassML.Inference;

/// <summary>
/// The gradient where there are no beamformers to hold fixed, or holding them says nothing: that of the objective's own
/// <see cref="RateKernel"/>.
/// </summary>
internal sealed unsafe class SchemeGradient : IGradient
{
    private readonly ChannelKernel _channel;
    private readonly RateKernel _rate;
    private readonly DropBlocks _drops;
    private readonly Buffer<ComplexLane> _h;
    private readonly Buffer<ComplexLane> _upstream;
    private readonly Buffer<Lane> _slopes;

    public SchemeGradient(Scenario scenario, Precoder scheme, GradientSource? source)
    {
        Problem problem = new(scenario.Users.Count, scenario.Waveguides.Count, scenario.Link);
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
        _channel = new(scenario, scenario.Link.Gain);
        _rate = RateKernel.For(problem);
        _drops = new(_channel, 1);
        _h = new(problem.Entries);
        _upstream = new(problem.Entries);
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
            _channel.Channel(_drops[0], layout.Positions, _h);
            value += Vector512.Sum(_rate.Value(_h) & isDrop) / users.Drops;
            _rate.Gradient(_h, _upstream);
            _slopes.Span.Clear();
            for (int n = 0; n < layout.Waveguides; n++)
            {
                _channel.Backward(_drops[0], n, layout.Row(n), _upstream, _slopes.Pointer + n * layout.Antennas);
            }

            for (int i = 0; i < slopes.Length; i++)
            {
                slopes[i] += Vector512.Sum(_slopes.Pointer[i] & isDrop) / users.Drops;
            }
        }

        return new(value, slopes, new double[slopes.Length]);
    }

    public void Dispose() { }
}
