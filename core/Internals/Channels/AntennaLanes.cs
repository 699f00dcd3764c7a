using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>The antennas of one waveguide in a block of drops, as the effects leave them.</summary>
internal sealed class AntennaLanes
{
    public AntennaLanes(Waveguides guides)
    {
        Count = guides.Antennas;
        X = new(Count);
        Gain = new(Count);
        Feed = new(Count);
        Guided = guides.HasOwnFeeds ? new(Count) : X;
    }

    public int Count { get; }

    public Buffer<Lane> X { get; }

    /// <summary>The amplitude of each one's path at one metre.</summary>
    public Buffer<Lane> Gain { get; }

    /// <summary>The x of each one's feed.</summary>
    public Buffer<Lane> Feed { get; }

    /// <summary>
    /// How far the signal runs in the waveguide to each. With a feed at x = 0, this is <see cref="X"/> itself.
    /// </summary>
    public Buffer<Lane> Guided { get; }

    /// <summary>d<see cref="Guided"/>/dx: −1 on the near side of a feed.</summary>
    [MethodImpl(Inline)]
    public unsafe Lane Heading(int l) =>
        Guided == X ? Lane.One : Pick(Above(Feed.Pointer[l], X.Pointer[l]), All(-1), Lane.One);
}
