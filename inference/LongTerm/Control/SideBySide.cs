using PassML.Inference.ShortTerm.LinkLevel;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.LongTerm.Control;

/// <summary>One way to serve the users of a run over time.</summary>
/// <param name="Scenario">The room, with its hardware and its pilots.</param>
/// <param name="Antennas">Where the antennas are at the next steps, given the users at those.</param>
/// <param name="Station">With pilots: the base station.</param>
/// <param name="Moments">
/// With pilots: about how many to measure it on, or as many bursts as cost that. Null is one for each batch of steps.
/// </param>
internal sealed record Variant(
    Scenario Scenario,
    Func<UserBatch, IAntennaPositions> Antennas,
    BaseStation Station,
    int? Moments
)
{
    /// <summary>Without pilots: the precoder, or null for that of the scenario's objective.</summary>
    public Precoder? Precoder { get; init; }

    /// <summary>With pilots: whether the station is told the true channel instead, at once and for free.</summary>
    public bool IsCeiling { get; init; }

    public LinkRun CreateLinkRun(int threads) =>
        IsCeiling ? LinkRun.CeilingOverTime(Scenario, Station, threads) : LinkRun.OverTime(Scenario, Station, threads);
}

/// <summary>
/// Runs variants on the same users, a few steps at a time and in bounded memory. Those with as many moments have their
/// bursts at the same times, and those that differ only in their station are sent the very same pilots.
/// </summary>
internal sealed class SideBySide : IDisposable
{
    /// <summary>From this many groups a thread, each thread takes whole groups, and so their controllers too.</summary>
    private const int GroupsPerThread = 2;

    private readonly Dictionary<Variant, RateSeries> _series = [];
    private readonly List<RatePipeline> _pipelines = [];
    private readonly Action<UserBatch>[] _groups;
    private readonly long _steps;
    private readonly int _outerThreads;
    private readonly int _innerThreads;
    private long _done;

    /// <param name="variants">What to run.</param>
    /// <param name="steps">The length of the run.</param>
    /// <param name="occupied">How many of those steps have someone in them.</param>
    /// <param name="threads">0 for every core.</param>
    public SideBySide(IEnumerable<Variant> variants, long steps, long occupied, int threads)
    {
        Variant[][] groups =
        [
            .. variants
                .Distinct()
                .GroupBy(own => (own.Scenario, own.Antennas, own.Moments), (_, alike) => alike.ToArray()),
        ];
        _steps = steps;
        (_outerThreads, _innerThreads) =
            groups.Length >= GroupsPerThread * Workers.Count(threads) ? (threads, 1) : (1, threads);
        _groups =
        [
            .. groups.Select(group =>
                group[0].Scenario.Pilots is null ? OnKnownChannel(group) : OnLink(group, occupied)
            ),
        ];
    }

    public RateSeries this[Variant variant] => _series[variant];

    /// <summary>Runs them over a few steps that are all in memory.</summary>
    public static SideBySide Run(IEnumerable<Variant> variants, UserBatch users, int threads, Watch watch = default)
    {
        using SideBySide runs = new(variants, users.Drops, users.OccupiedDrops().Count(), threads);
        runs.Add(users, watch);
        return runs;
    }

    /// <summary>Takes every variant through the next steps.</summary>
    public void Add(UserBatch users, Watch watch = default)
    {
        Action<int> finished = watch.Counter(_groups.Length);
        _series.Values.ToList().ForEach(series => series.Latest.Clear());
        Workers.For(_outerThreads, _groups.Length, group =>
        {
            _groups[group](users);
            finished(1);
        });
        _done += users.Drops;
    }

    /// <summary>The figures can still be read.</summary>
    public void Dispose() => _pipelines.ForEach(pipeline => pipeline.Dispose());

    private Action<UserBatch> OnKnownChannel(Variant[] group)
    {
        Scenario scenario = group[0].Scenario;
        RatePipeline pipeline = new(scenario, _innerThreads) { Statistics = new(IsSeries: true) };
        _pipelines.Add(pipeline);
        foreach (Variant variant in group)
        {
            _series[variant] = new(scenario, pipeline.Add(variant.Precoder ?? Precoder.For(scenario.Link)), _steps);
        }

        return users =>
        {
            pipeline.Serve(users, group[0].Antennas(users));
            Array.ForEach(group, variant => _series[variant].TakeIn(drop => _done + drop));
        };
    }

    private Action<UserBatch> OnLink(Variant[] group, long occupied)
    {
        Scenario scenario = group[0].Scenario;

        int settling = group.Max(variant => variant.Station.Predicting.SettlingRounds);
        RunSounder sounder = RunSounder.Of(scenario, occupied, group[0].Moments, _innerThreads, settling);
        Dictionary<Variant, LinkRun> runs = [];
        foreach (Variant variant in group)
        {
            runs[variant] = variant.CreateLinkRun(_innerThreads);
            _series[variant] = new(scenario, runs[variant], _steps);
        }

        return users =>
        {
            foreach ((int[] steps, Burst[] bursts) in sounder.Sound(users, group[0].Antennas(users)))
            {
                foreach ((Variant variant, LinkRun run) in runs)
                {
                    run.Serve(variant.IsCeiling ? [.. bursts.Select(burst => burst.WithKnownChannel())] : bursts);
                    _series[variant].TakeIn(burst => _done + steps[burst]);
                }
            }
        };
    }
}
