namespace PassML.Core;

/// <summary>
/// The one way from users to figures, a chunk of drops at a time: channel → what the base station knows of it →
/// precoder → rates → statistics. Several methods may share the first two stages, and are then compared drop by
/// drop.
/// </summary>
internal sealed class RatePipeline(int users, int waveguides, Link link, int threads) : IDisposable
{
    private readonly List<MethodRun> _methods = [];
    private readonly Scenario? _scenario;

    /// <summary>A pipeline that begins with users. Without a scenario, it begins with channels.</summary>
    public RatePipeline(Scenario scenario, int threads)
        : this(scenario.Users.Count, scenario.Waveguides.Count, scenario.Link, threads)
    {
        _scenario = scenario;
        if (scenario.Pilots is not null)
        {
            Notices.Raise(
                "these rates are for a channel that is known exactly; "
                    + "pilots count in simulate, in predict, and in a sweep's simulate methods"
            );
        }
    }

    /// <summary>The first stage. It is the scenario's model, unless another is set.</summary>
    public IChannelSource ChannelSource
    {
        get => field ??= new ChannelModel(_scenario!, threads);
        set;
    }

    /// <summary>The second stage. It is an estimate with the link's CSI error, unless another is set.</summary>
    public ICsiSource CsiSource { get; set; } = new EstimatedCsi(link.CsiError);

    /// <summary>Whether each result keeps the objective of every drop.</summary>
    public bool KeepDrops { get; init; }

    /// <summary>Each method's figures, with its gain over the first.</summary>
    public IReadOnlyList<Comparison> Results => [.. _methods.Select(method => method.Comparison)];

    /// <exception cref="InputException">The precoder does not support the link.</exception>
    public MethodRun Add(Precoder precoder)
    {
        if (precoder is not Scheme scheme)
        {
            return Add(precoder.Name, new PrecoderTransmitter(precoder, users, waveguides, link, threads));
        }

        scheme.Check(users, waveguides, link);
        return Add(scheme.Name, new SchemeTransmitter(scheme, users, waveguides, link, threads));
    }

    public MethodRun Add(string name, ITransmitter transmitter)
    {
        Evaluation result = new(users, link) { Objectives = KeepDrops ? [] : null };
        _methods.Add(new(name, transmitter, result, link));
        return _methods[^1];
    }

    /// <summary>Takes one chunk through every stage.</summary>
    public void Serve(UserBatch drops, IAntennaPositions antennas, Action<int>? solved = null) =>
        Serve(ChannelSource.Channels(drops, antennas), solved);

    /// <summary>The same from the second stage on.</summary>
    public void Serve(ChannelBatch channels, Action<int>? solved = null)
    {
        ArgumentOutOfRangeException.ThrowIfZero(_methods.Count, "precoders");
        ChannelBatch known = CsiSource.Known(channels);
        _methods.ForEach(method => method.Serve(channels, known, solved));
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
    public IEnumerable<ReadOnlyMemory<double>> Rates(DropStream drops, ILayouts layouts, Watch watch)
    {
        Action<int> solved = watch.Counter(drops.Count * _scenario!.Subcarriers * _methods.Count);
        foreach ((UserBatch chunk, IAntennaPositions antennas) in layouts.For(_scenario, drops))
        {
            Serve(chunk, antennas, solved);
            yield return _methods[0].Rates;
        }
    }

    public void Dispose()
    {
        _methods.ForEach(method => method.Transmitter.Dispose());
        (CsiSource as IDisposable)?.Dispose();
    }
}
