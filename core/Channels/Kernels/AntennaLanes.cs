using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>The antennas of one waveguide in a pack of drops, as the effects leave them.</summary>
internal sealed unsafe class AntennaLanes
{
    private readonly bool _isSwitched;

    public AntennaLanes(Waveguides guides)
    {
        _isSwitched = guides.Switched;
        Count = guides.Antennas;
        X = new(Count);
        IsOn = new(Count);
        IsOn.Span.Fill(Lane.AllBitsSet);
        Gain = new(Count);
        Feed = new(Count);
        Guided = guides.HasOwnFeeds ? new(Count) : X;
    }

    public int Count { get; }

    public Buffer<Lane> X { get; }

    /// <summary>A mask for each. Only a switched antenna can be off, and its x is then 0.</summary>
    public Buffer<Lane> IsOn { get; }

    /// <summary>The amplitude of each one's paths at one metre.</summary>
    public Buffer<Lane> Gain { get; }

    /// <summary>The x of each one's feed.</summary>
    public Buffer<Lane> Feed { get; }

    /// <summary>
    /// How far the signal runs in the waveguide to each. With a feed at x = 0, this is <see cref="X"/> itself.
    /// </summary>
    public Buffer<Lane> Guided { get; }

    /// <summary>1/λ of what they radiate.</summary>
    public Lane CyclesPerMetre { get; set; }

    /// <summary>Starts from the ideal antennas, once <see cref="X"/> holds a row of a <see cref="Layout"/>.</summary>
    [MethodImpl(Inline)]
    public void Reset(double amplitude, double cyclesPerMetre)
    {
        CyclesPerMetre = All(cyclesPerMetre);
        for (int l = 0; l < Count; l++)
        {
            Gain.Pointer[l] = All(amplitude);
        }

        for (int l = 0; _isSwitched && l < Count; l++)
        {
            IsOn.Pointer[l] = Same(X.Pointer[l], X.Pointer[l]); // a layout has NaN for one that is off
            X.Pointer[l] &= IsOn.Pointer[l];
        }
    }

    /// <summary>Puts an antenna at x, where its feed stays what it was.</summary>
    [MethodImpl(Inline)]
    public void MoveTo(int l, Lane x)
    {
        X.Pointer[l] = x;
        if (Guided != X)
        {
            Guided.Pointer[l] = Vector512.Abs(x - Feed.Pointer[l]);
        }
    }

    /// <summary>d<see cref="Guided"/>/dx: −1 on the near side of a feed.</summary>
    [MethodImpl(Inline)]
    public Lane Heading(int l) =>
        Guided == X ? Lane.One : Pick(Above(Feed.Pointer[l], X.Pointer[l]), All(-1), Lane.One);
}
