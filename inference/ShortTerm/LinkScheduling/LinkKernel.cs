using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using PassML.Inference.Onnx;
using PassML.Inference.ShortTerm.Kdl;
using static PassML.Core.Internals.Simd;
using static PassML.Inference.ShortTerm.LinkScheduling.LinkInputs;

namespace PassML.Inference.ShortTerm.LinkScheduling;

/// <summary>KDL under uncertainty: features → network → each stream's dual, power and margin, or its end.</summary>
internal sealed unsafe class LinkKernel(Scenario scenario, LinkModel model) : IStreamTuner
{
    private readonly int _subcarriers = scenario.Subcarriers;
    private readonly TransformerKernel _network = model.CreateKernel(
        Streams.CountFor(scenario.Users.Count, scenario.Waveguides.Count)
    );

    [MethodImpl(Hot)]
    public void Tune(Streams streams, RobustBeams beams)
    {
        Describe(streams, beams, _subcarriers, _network.Tokens[0], _network.Tokens.Stride);
        _network.Run();

        for (int stream = 0; stream < streams.Count; stream++)
        {
            streams.Duals.Pointer[stream] *= Factor(streams, stream, StreamOutput.Dual);
            streams.Powers.Pointer[stream] *= Factor(streams, stream, StreamOutput.Power);
            streams.Margins.Pointer[stream] *= Factor(streams, stream, StreamOutput.Margin);
        }

        Normalise(streams.Powers.Span);
        foreach (ref Lane power in streams.Powers.Span)
        {
            power &= Above(power, All(LeastPower));
        }

        Normalise(streams.Powers.Span);
    }

    [MethodImpl(Hot)]
    private static void Normalise(Span<Lane> powers)
    {
        Lane total = Lane.Zero;
        foreach (Lane power in powers)
        {
            total += power;
        }

        foreach (ref Lane power in powers)
        {
            power = Ratio(power, total);
        }
    }

    [MethodImpl(Hot)]
    private Lane Factor(Streams streams, int stream, StreamOutput output)
    {
        Lane raw = Lane.Zero;
        for (int lane = 0; lane < Width; lane++)
        {
            ((double*)&raw)[lane] = _network.Outputs[lane * streams.Count + stream][(int)output];
        }

        return Vector512.Exp(Token.Squash(raw, LogRange) * LogRange);
    }
}
