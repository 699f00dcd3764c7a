using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>Finds each antenna's feed, from where the antenna is meant to be.</summary>
internal sealed unsafe class FeedPoints(Scenario scenario) : ChannelEffect
{
    private readonly Feeds[] _feeds =
    [
        .. Enumerable.Range(0, scenario.Waveguides.Count).Select(n => new Feeds(scenario, n)),
    ];

    public static EffectKind StatedFeeds { get; } =
        new("waveguides.feed", scenario => scenario.Waveguides.Feed is not null, scenario => new FeedPoints(scenario));

    public static EffectKind SegmentFeeds { get; } =
        StatedFeeds with
        {
            Key = "waveguides.segments",
            IsOn = scenario => scenario.Waveguides.Segments is not null,
        };

    [MethodImpl(Hot)]
    public override void OnAntennas(Lane* drops, int n, AntennaLanes antennas)
    {
        Feeds feeds = _feeds[n];
        for (int l = 0; l < antennas.Count; l++)
        {
            Lane x = antennas.X.Pointer[l];
            Lane segment = Vector512.Floor(x / feeds.Pitch + All(Feeds.Rounding));
            segment = Min(Max(segment, Lane.Zero), All(feeds.Count - 1));
            antennas.Feed.Pointer[l] = segment * feeds.Pitch + All(feeds.First);
            antennas.MoveTo(l, x);
        }
    }
}
