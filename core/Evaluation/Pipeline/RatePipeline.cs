namespace PassML.Core;

/// <summary>
/// The one way from users to figures, a chunk of drops at a time: observe the channel → decide → score → statistics.
/// Several methods may share the observation, and are then compared drop by drop.
/// </summary>
internal sealed class RatePipeline(int users, int waveguides, Link link, int threads) : IDisposable
{
    private readonly List<MethodRun> _methods = [];
    private readonly Scenario? _scenario;
    private IChannelSource? _source;

    /// <summary>A pipeline that begins with users. Without a scenario, it begins with observations.</summary>
    /// <param name="scenario">The room.</param>
    /// <param name="threads">0 for every core.</param>
    /// <param name="source">The first stage, or null for the scenario's <see cref="ChannelModel"/>.</param>
    public RatePipeline(Scenario scenario, int threads, IChannelSource? source = null)
        : this(scenario.Users.Count, scenario.Waveguides.Count, scenario.Link, threads) =>
        (_scenario, _source) = (scenario, source);

    /// <summary>Whether each result keeps the objective of every drop.</summary>
    public bool KeepDrops { get; init; }

    /// <summary>Whether the drops are known to follow each other in time, so that neighbours are alike.</summary>
    public bool IsSeries { get; init; }

    /// <summary>Each method's figures, with its gain over the first.</summary>
    public IReadOnlyList<Comparison> Results => [.. _methods.Select(method => method.Comparison)];

    /// <exception cref="InputException">The precoder does not support the link.</exception>
    public MethodRun Add(Precoder precoder)
    {
        if (_scenario?.Pilots is not null && _methods is [])
        {
            Notices.Raise(
                "these rates are for a channel that is known exactly; "
                    + "pilots count in simulate, in predict, "
                    + "in what place and plan call delivered, and in a sweep's simulate methods"
            );
        }
        return Add(precoder.CreateStation(users, waveguides, link, threads));
    }

    public MethodRun Add(IBaseStation station)
    {
        Evaluation result = new(link, IsSeries) { Objectives = KeepDrops ? [] : null };
        _methods.Add(new(station, new(users, waveguides, link, threads), result, new(IsSeries)));
        return _methods[^1];
    }

    /// <summary>Takes one chunk through every stage.</summary>
    public void Serve(UserBatch drops, IAntennaPositions antennas, Action<int>? solved = null)
    {
        _source ??= new ChannelModel(_scenario!, threads);
        Serve(_source.Observe(drops, antennas), solved);
    }

    /// <summary>The same from the second stage on.</summary>
    public void Serve(Observation observation, Action<int>? solved = null) => Serve(Bursts.Of(observation), solved);

    /// <summary>The same for drops that last for several rounds.</summary>
    public void Serve(Bursts bursts, Action<int>? solved = null)
    {
        ArgumentOutOfRangeException.ThrowIfZero(_methods.Count, "precoders");
        _methods.ForEach(method => method.Serve(bursts, solved));
        foreach (MethodRun rival in _methods.Skip(1))
        {
            rival.CompareWith(_methods[0]);
        }
    }

    /// <summary>Takes a whole stream through, in bounded memory.</summary>
    public IReadOnlyList<Comparison> Run(DropStream drops, ILayouts layouts, Watch watch)
    {
        _ = Rates(drops, layouts, watch).Count();
        return Results;
    }

    /// <summary>The same as it is read: the first method's rates for each chunk.</summary>
    public IEnumerable<UserRates> Rates(DropStream drops, ILayouts layouts, Watch watch)
    {
        Action<int> solved = watch.Counter(drops.Count * _scenario!.Subcarriers * _methods.Count);
        foreach ((UserBatch chunk, IAntennaPositions antennas) in layouts.For(_scenario, drops))
        {
            Serve(chunk, antennas, solved);
            yield return _methods[0].Rates;
        }
    }

    public void Dispose() => _methods.ForEach(method => method.Dispose());
}
