using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// An antenna whose x is NaN is off. Where antennas radiate equally, those that are on share its power.
/// </summary>
internal sealed unsafe class Switches(Waveguides guides) : ChannelEffect
{
    [MethodImpl(Hot)]
    public override void OnAntennas(Lane* drops, int n, AntennaLanes antennas)
    {
        Lane* x = antennas.X;
        Lane count = Lane.Zero;
        for (int l = 0; l < antennas.Count; l++)
        {
            count += Lane.One & Same(x[l], x[l]);
        }

        Lane boost = guides.RadiatedShare is null ? Sqrt(All(antennas.Count) / Max(count, Lane.One)) : Lane.One;
        for (int l = 0; l < antennas.Count; l++)
        {
            Lane isOn = Same(x[l], x[l]);
            antennas.Gain.Pointer[l] *= boost & isOn;
            x[l] &= isOn;
        }
    }
}

/// <summary>Finds each antenna's feed, from where it is meant to be.</summary>
internal sealed unsafe class FeedPoints(Scenario scenario) : ChannelEffect
{
    private readonly Feeds[] _feeds =
    [
        .. Enumerable.Range(0, scenario.Waveguides.Count).Select(n => new Feeds(scenario, n)),
    ];

    [MethodImpl(Hot)]
    public override void OnAntennas(Lane* drops, int n, AntennaLanes antennas)
    {
        Feeds feeds = _feeds[n];
        for (int l = 0; l < antennas.Count; l++)
        {
            Lane segment = Vector512.Floor(antennas.X.Pointer[l] / feeds.Pitch + All(Feeds.Rounding));
            segment = Min(Max(segment, Lane.Zero), All(feeds.Count - 1));
            antennas.Feed.Pointer[l] = segment * feeds.Pitch + All(feeds.First);
        }
    }
}

/// <summary>The signal runs |x − feed| in the waveguide, to where the antenna really is.</summary>
internal sealed unsafe class GuidedLengths : ChannelEffect
{
    [MethodImpl(Hot)]
    public override void OnAntennas(Lane* drops, int n, AntennaLanes antennas)
    {
        for (int l = 0; l < antennas.Count; l++)
        {
            antennas.Guided.Pointer[l] = Vector512.Abs(antennas.X.Pointer[l] - antennas.Feed.Pointer[l]);
        }
    }
}

/// <summary>
/// An antenna with m others between it and its feed radiates δ·(1 − δ)^m of the power, in place of 1/L. The power is
/// first split equally among aggregated segments, or between the two sides of a feed that is within the room.
/// </summary>
internal sealed unsafe class ProportionalRadiation(Scenario scenario, double share) : ChannelEffect
{
    private readonly double[] _branches =
    [
        .. Enumerable.Range(0, scenario.Waveguides.Count).Select(n => Branches(new(scenario, n))),
    ];

    [MethodImpl(Hot)]
    public override void OnAntennas(Lane* drops, int n, AntennaLanes antennas)
    {
        Lane* guided = antennas.Guided;
        Lane* gain = antennas.Gain;
        Lane passed = All(Math.Sqrt(1 - share));
        for (int l = 0; l < antennas.Count; l++)
        {
            Lane amplitude = All(Math.Sqrt(share * antennas.Count / _branches[n]));
            for (int other = 0; other < antennas.Count; other++)
            {
                Lane sameBranch =
                    Same(antennas.Feed.Pointer[other], antennas.Feed.Pointer[l])
                    & Same(antennas.Heading(other), antennas.Heading(l));
                Lane isEarlier = other < l ? ~Above(guided[other], guided[l]) : Above(guided[l], guided[other]);
                amplitude = Pick(sameBranch & isEarlier & Above(gain[other], Lane.Zero), amplitude * passed, amplitude);
            }

            gain[l] *= amplitude;
        }
    }

    private static double Branches(Feeds feeds) =>
        feeds.IsAggregate ? feeds.Count
        : feeds.First > feeds.Extent.From && feeds.First < feeds.Extent.To ? 2
        : 1;
}
