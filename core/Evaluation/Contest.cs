namespace PassML.Core;

/// <summary>
/// Methods that serve the same stream of drops, in bounded memory. Each sees the estimated channel, and is scored on
/// the true one.
/// </summary>
internal sealed class Contest(Scenario scenario, int threads) : IDisposable
{
    private readonly List<Entrant> _entrants = [];
    private readonly List<PrecodingRun> _runs = [];

    /// <summary>Serves one chunk, and says how many of its drops are solved as it goes.</summary>
    private delegate void Serve(ChannelBatch channels, ChannelBatch known, Action<int> solved);

    /// <summary>Whether each result keeps the objective of every drop.</summary>
    public bool KeepDrops { get; init; }

    public IReadOnlyList<Comparison> Results =>
        [
            .. _entrants.Select(entrant => new Comparison(
                entrant.Name,
                entrant.Scorer.Result,
                entrant.Gain.Mean,
                entrant.Gain.Interval95
            )),
        ];

    public void Enter(IEnumerable<Precoder> precoders)
    {
        foreach (Precoder precoder in precoders)
        {
            PrecodingRun run = new(precoder, CreateScorer(), threads);
            _runs.Add(run);
            _entrants.Add(new(precoder.Name, run.Scorer, run.Score));
        }
    }

    /// <summary>
    /// Enters beamformers that were computed elsewhere, which <paramref name="next"/> gives for each chunk in turn.
    /// </summary>
    public void Enter(string name, Func<ChannelBatch, BeamformerBatch> next)
    {
        Scorer scorer = CreateScorer();
        void Serve(ChannelBatch channels, ChannelBatch known, Action<int> solved)
        {
            scorer.Add(channels, next(channels));
            solved(channels.Drops);
        }

        _entrants.Add(new(name, scorer, Serve));
    }

    public IReadOnlyList<Comparison> Run(DropStream drops, ILayouts layouts, Watch watch)
    {
        _ = Rates(drops, layouts, watch).Count();
        return Results;
    }

    /// <summary>
    /// Runs the contest as it is read: the first entrant's rates [drop, user] for each chunk, with NaN for absent
    /// users.
    /// </summary>
    public IEnumerable<ReadOnlyMemory<double>> Rates(DropStream drops, ILayouts layouts, Watch watch)
    {
        ArgumentOutOfRangeException.ThrowIfZero(_entrants.Count, "precoders");
        Action<int> solved = PrecodingRun.Counter(drops.Count * scenario.Subcarriers * _entrants.Count, watch);
        ChannelModel model = new(scenario, threads);
        foreach (ChannelBatch channels in drops.Channels(model, layouts))
        {
            ChannelBatch known = model.Estimate(channels);
            _entrants.ForEach(entrant => entrant.Serve(channels, known, solved));
            foreach (Entrant rival in _entrants.Skip(1))
            {
                AddGains(rival);
            }

            yield return _entrants[0].Scorer.Rates;
        }
    }

    public void Dispose() => _runs.ForEach(run => run.Dispose());

    private Scorer CreateScorer() =>
        new(scenario.Users.Count, scenario.Waveguides.Count, scenario.Link, threads, KeepDrops);

    private void AddGains(Entrant rival)
    {
        ReadOnlySpan<double> first = _entrants[0].Scorer.Objectives;
        ReadOnlySpan<double> own = rival.Scorer.Objectives;
        for (int drop = 0; drop < own.Length; drop++)
        {
            if (!double.IsNaN(own[drop]))
            {
                rival.Gain.Add(own[drop] - first[drop]);
            }
        }
    }

    private sealed record Entrant(string Name, Scorer Scorer, Serve Serve)
    {
        public RunningMean Gain;
    }
}
