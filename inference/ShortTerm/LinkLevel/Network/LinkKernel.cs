using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using PassML.Inference.Onnx;
using PassML.Inference.ShortTerm.Kdl;
using PassML.Inference.ShortTerm.LinkLevel.Parts;
using static PassML.Core.Internals.Simd;
using static PassML.Inference.ShortTerm.LinkLevel.Network.LinkInputs;

namespace PassML.Inference.ShortTerm.LinkLevel.Network;

/// <summary>Features → network → each stream's dual, power and margin. One with no power is not sent.</summary>
internal sealed unsafe class LinkKernel(LinkModel model, int streamCount)
{
    private readonly TransformerKernel _network = model.CreateKernel(streamCount);

    /// <summary>The factor by which each stream's expected SINR is to be lowered, as last tuned.</summary>
    public Buffer<Lane> Margins { get; } = new(streamCount);

    /// <exception cref="InputException">More users are scheduled at once than the network has tokens for.</exception>
    public static void RequireAtMost(int count, Streams streams)
    {
        if (streams.Count > count)
        {
            throw new InputException(
                $"it serves {streams.Count} users at once, and kdl takes {count}",
                place: "scheduler"
            );
        }
    }

    /// <param name="streams">The scheduler's choice, whose duals and powers are changed in place.</param>
    /// <param name="beams">Their beams before that.</param>
    /// <param name="subcarriers">How many the whole band has.</param>
    [MethodImpl(Hot)]
    public void Tune(Streams streams, RobustBeams beams, int subcarriers)
    {
        RequireAtMost(streamCount, streams);
        Describe(streams, beams, subcarriers, _network.Tokens[0], _network.Tokens.Stride);
        _network.Run();

        for (int stream = 0; stream < streams.Count; stream++)
        {
            streams.Duals.Pointer[stream] *= Factor(streams, stream, StreamOutput.Dual);
            streams.Powers.Pointer[stream] *= Factor(streams, stream, StreamOutput.Power);
            Margins.Pointer[stream] = Factor(streams, stream, StreamOutput.Margin);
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
