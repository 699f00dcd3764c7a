namespace PassML.Core;

/// <summary>
/// What drops are for. Each purpose has a stream of its own, so no result is reported on drops that shaped it.
/// </summary>
public enum DropPurpose
{
    /// <summary>Reporting results. Of a trace, the fifth that is held back for it.</summary>
    Evaluation,

    /// <summary>Improving layouts. Of a trace, three fifths, resampled.</summary>
    Search,

    /// <summary>Choosing among finished layouts. Of a trace, one fifth.</summary>
    Selection,

    /// <summary>Fitting a network. Of a trace, the same part as <see cref="Search"/>.</summary>
    Training,

    /// <summary>Checking a network as it trains. Of a trace, the same part as <see cref="Selection"/>.</summary>
    Validation,
}

/// <summary>
/// Numbered drops of a scenario's users. A drop depends only on the seed, the purpose and its number.
/// </summary>
public sealed class DropSource
{
    private readonly Scenario _scenario;
    private readonly TracePart? _trace;
    private readonly OpenFloor _floor;

    /// <summary>Creates the stream for one purpose.</summary>
    public DropSource(Scenario scenario, long seed = 1, DropPurpose purpose = DropPurpose.Evaluation)
    {
        _scenario = scenario.Validate();
        _floor = new(scenario);
        Key = Rng.Key(seed, purpose);
        _trace = scenario.Users.Distribution is TraceUsers trace
            ? new TracePart(trace.Drops, scenario.Area, purpose)
            : null;
    }

    /// <summary>
    /// How many different drops there are, or null if there is no end to them. Later numbers start again.
    /// </summary>
    public long? Count => _trace?.Count;

    internal ulong Key { get; }

    /// <summary>The standard deviation by which a trace's positions are blurred, in metres.</summary>
    internal double Blur => _trace?.Blur ?? 0;

    /// <summary>
    /// "5000 unseen drops", for those that results are reported on. A trace can be too short to hold any back, and
    /// users at fixed spots are the same in every drop.
    /// </summary>
    internal static string Describe(Scenario scenario, long drops)
    {
        bool searched =
            HasFixedUsers(scenario)
            || (scenario.Users.Distribution is TraceUsers trace && !TracePart.CanHoldBack(trace.Drops));
        string noun = scenario.ReportsDelivered ? scenario.DropNoun : "drop";
        return searched
            ? $"{Names.Counted(drops, noun)} of the very positions that were searched"
            : Names.Counted(drops, $"unseen {noun}");
    }

    /// <summary>Whether the users are at the same places in every drop.</summary>
    internal static bool HasFixedUsers(Scenario scenario) =>
        scenario.Users.Distribution switch
        {
            HotspotUsers hotspots => hotspots.Spread == 0,
            SquareUsers squares => squares.Side == 0,
            UniformUsers { X: { } x, Y: { } y } => x.From == x.To && y.From == y.To,
            _ => false,
        };

    /// <summary>
    /// What picks the random draws of a drop that is given alone and has no number. A loop over such drops would repeat
    /// the draws of drop 0, so its positions pick them, unless it is that very drop.
    /// </summary>
    internal static DropOrigin OriginOfLoneDrop(Scenario scenario, UserBatch lone, long seed, DropPurpose purpose)
    {
        ulong key = Rng.Key(seed, purpose);
        bool keepsNumber =
            !scenario.HasRandomDraws()
            || new DropSource(scenario, seed, purpose).Draw(1).Values.SequenceEqual(lone.Values);
        return keepsNumber ? new(key, 0) : lone.OriginByContents(key);
    }

    /// <summary>Draws <paramref name="drops"/> drops, starting at number <paramref name="first"/>.</summary>
    public UserBatch Draw(int drops, long first = 0)
    {
        UserBatch batch = new(drops, _scenario.Users.Count);
        Fill(batch, first);
        return batch;
    }

    /// <summary>
    /// The first <paramref name="drops"/> drops in runs of bounded size. Each run overwrites the one before.
    /// </summary>
    internal IEnumerable<UserBatch> Stream(long drops, long first = 0)
    {
        UserBatch batch = new((int)Math.Min(drops, Batch.ChunkDrops(_scenario)), _scenario.Users.Count);
        return Batch.Stream(batch, drops, (chunk, done) => Fill(chunk, first + done));
    }

    internal void Fill(UserBatch batch, long first)
    {
        batch.Origin = new(Key, first);
        for (int drop = 0; drop < batch.Drops; drop++)
        {
            Rng rng = new(Key, first + drop);
            if (_trace is null)
            {
                _floor.Draw(ref rng, batch[drop]);
            }
            else
            {
                _trace.Draw(first + drop, ref rng, batch, drop);
            }
        }
    }
}
