namespace PassML.Core;

/// <summary>
/// From users to figures where the channel is known or estimated, a chunk of drops at a time: observe the channel →
/// decide → score → statistics. Several methods may share the observation, and are then compared drop by drop.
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

    public Statistics Statistics { get; init; }

    /// <summary>Each method's figures, with its gain over the first.</summary>
    public IReadOnlyList<Comparison> Results => [.. _methods.Select(method => method.Comparison)];

    /// <exception cref="InputException">The precoder does not support the link.</exception>
    public MethodRun Add(Precoder precoder)
    {
        if (_scenario?.Pilots is not null && _methods is [])
        {
            string unused = _scenario.Nr is null ? "; pilots" : ", on an ideal carrier; pilots and nr";
            Notices.Raise(
                $"these rates are for a channel that is known exactly{unused} "
                    + "count in simulate, in predict, "
                    + "in what place and plan call delivered, and in a sweep's simulate methods"
            );
        }
        return Add(precoder.CreateMethod(users, waveguides, link, threads));
    }

    public MethodRun Add(IServingMethod method)
    {
        _methods.Add(new(method, new(users, waveguides, link, threads), link, Statistics));
        return _methods[^1];
    }

    /// <summary>Takes one chunk through every stage.</summary>
    public void Serve(UserBatch drops, IAntennaPositions antennas, Action<int>? solved = null)
    {
        _source ??= new ChannelModel(_scenario!, threads);
        Serve(_source.Observe(drops, antennas), solved);
    }

    /// <summary>The same from the second stage on.</summary>
    public void Serve(Observation observation, Action<int>? solved = null)
    {
        ArgumentOutOfRangeException.ThrowIfZero(_methods.Count, "precoders");
        _methods.ForEach(method => method.Serve(observation, solved));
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
        Action<int> solved = watch.Counter(drops.Count * _scenario!.AxesOf(drops: 1).Rows * _methods.Count);
        foreach ((UserBatch chunk, IAntennaPositions antennas) in layouts.For(_scenario, drops))
        {
            Serve(chunk, antennas, solved);
            yield return _methods[0].Rates;
        }
    }

    public void Dispose() => _methods.ForEach(method => method.Dispose());
}
