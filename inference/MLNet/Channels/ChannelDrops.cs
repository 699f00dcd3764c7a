namespace PassML.Inference.MLNet.Channels;

/// <summary>
/// The channels of numbered drops, which can be had in any order: what stands behind a <see cref="ChannelsView"/>.
/// </summary>
internal abstract class ChannelDrops
{
    /// <summary>
    /// Neighbouring drops may be alike, so the source drops are cut into this many runs, and every tenth is held back.
    /// </summary>
    private const int Runs = 40;
    private const int HeldEvery = 10;

    public abstract long Count { get; }

    /// <summary>Those of one drop.</summary>
    public abstract BatchAxes Axes { get; }

    public abstract (int Users, int Waveguides) Size { get; }

    public abstract Link Link { get; }

    /// <summary>Sentences on what was assumed, or is left out of the rows.</summary>
    public virtual IEnumerable<string> Remarks => Unlearned(Link);

    /// <summary>A sentence on what rows of channels leave out of a link, if they do.</summary>
    public static IEnumerable<string> Unlearned(Link link)
    {
        string?[] unlearned =
        [
            link.OtherObjective,
            link.Access == Access.Sdma ? null : Names.Of(link.Access),
            link.Direction == Direction.Downlink ? null : "the uplink",
            link.Modem is null ? null : "a modem's rate",
        ];
        if (string.Join(" or ", unlearned.OfType<string>()) is [_, ..] asked)
        {
            yield return $"No network learns {asked}, so training and its figures are for "
                + "Shannon's sum rate of downlink beams on the same channels, and not for that scenario.";
        }
    }

    /// <summary>
    /// One cursor's way to get the true and the known channels of a run of drops, given its first and their number.
    /// </summary>
    public abstract Func<long, int, (ChannelBatch True, ChannelBatch Known)> CreateReader();

    /// <summary>
    /// The number that a drop shares with its copies, and whether that source drop is held back from training.
    /// </summary>
    public abstract (long Source, bool IsHeldBack) SourceOf(long drop);

    /// <summary>For a source drop's rank among this many, in the order of their recording.</summary>
    protected static bool IsHeldBack(long rank, long sources)
    {
        long runs = Math.Min(Runs, sources);
        return rank * runs / sources % HeldEvery == Math.Min(HeldEvery / 2, runs - 1);
    }

    /// <summary>For a drop that is drawn from this many of a trace's, if that is known.</summary>
    protected static (long, bool) SourceInTrace(long seed, long drop, long? recorded)
    {
        long source = TracePart.SourceOf(seed, drop, (int)(recorded ?? Runs));
        return (source, IsHeldBack(source, recorded ?? Runs));
    }
}

/// <summary>A scenario's channels under one layout, computed as they are read.</summary>
internal sealed class ScenarioDrops(Scenario scenario, Layout layout, long drops, long seed, DropPurpose purpose)
    : ChannelDrops
{
    private readonly DropSource _source = new(scenario, seed, purpose);

    /// <summary>A trace is resampled without end for training, and otherwise has only so many drops.</summary>
    public override long Count => IsResampled ? drops : Math.Min(drops, _source.Count ?? drops);

    public override BatchAxes Axes { get; } = scenario.AxesOf(drops: 1);

    public override (int, int) Size => (scenario.Users.Count, scenario.Waveguides.Count);

    public override Link Link { get; } = scenario.Link;

    private bool IsResampled => _source.Count is not null && purpose == DropPurpose.Training;

    public override Func<long, int, (ChannelBatch, ChannelBatch)> CreateReader()
    {
        ChannelModel model = new(scenario, threads: 1);
        return (first, count) =>
        {
            ChannelBatch channels = model.Compute(layout, _source.Draw(count, first));
            return (channels, model.Estimate(channels));
        };
    }

    public override (long, bool) SourceOf(long drop) =>
        IsResampled ? SourceInTrace(seed, drop, _source.Count) : (drop, IsHeldBack(drop, Count));
}
