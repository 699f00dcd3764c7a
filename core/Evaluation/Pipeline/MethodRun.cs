namespace PassML.Core;

/// <summary>One method in a <see cref="RatePipeline"/>: its base station, its scoring and its statistics.</summary>
internal sealed class MethodRun(IBaseStation station, Scorer scorer, Evaluation result, RunningMean gain) : IDisposable
{
    private readonly List<DropScore> _scores = [];

    public Evaluation Result => result;

    /// <summary>Its objective less that of its pipeline's first method, drop by drop.</summary>
    public RunningMean Gain => gain;

    public Comparison Comparison => new(station.Name, result, gain.Mean, gain.Interval95);

    /// <summary>Those of the last chunk, or null for a <see cref="Scheme"/>, which has none.</summary>
    public BeamformerBatch? Beamformers { get; private set; }

    /// <summary>
    /// The rates at which its blocks were sent, [drop, instant, user], where those are chosen beforehand.
    /// </summary>
    public double[]? BlockRates { get; private set; }

    /// <summary>Those of the last chunk.</summary>
    public UserRates Rates { get; private set; } = new(default, 1, null);

    /// <summary>One for each drop of the last chunk in which someone is present.</summary>
    public IReadOnlyList<DropScore> Scores => _scores;

    /// <summary>Serves each round, and counts the mean of those that follow the settling.</summary>
    public void Serve(Bursts bursts, Action<int>? solved)
    {
        station.Restart();
        RoundMeans means = new(bursts.Rounds - bursts.Settling);
        for (int round = 0; round < bursts.Rounds; round++)
        {
            UserRates rates = Serve(bursts.Round(round), solved);
            Rates = round < bursts.Settling ? Rates : means.With(rates);
        }

        _scores.Clear();
        result.Add(Rates, Beamformers, _scores);
    }

    /// <summary>Takes in its gain over another method in each drop of the last chunk.</summary>
    public void CompareWith(MethodRun other)
    {
        for (int i = 0; i < _scores.Count; i++)
        {
            gain.Add(_scores[i].Objective - other._scores[i].Objective);
        }
    }

    public void Dispose() => station.Dispose();

    /// <summary>Decide, score and feed back.</summary>
    private UserRates Serve(Observation observation, Action<int>? solved)
    {
        Decision decision = station.Decide(observation.Csi, solved);
        UserRates rates = scorer.Score(observation, decision, solved);
        station.Hear(rates.ByInstant.Span);

        BeamDecision? beams = decision as BeamDecision;
        (Beamformers, BlockRates) = (beams?.Beamformers, beams?.BlockRates);
        result.SolveSeconds += beams?.Seconds ?? scorer.SchemeSeconds;
        return rates;
    }

    /// <summary>The mean rates of this many rounds, once all have been added.</summary>
    private sealed class RoundMeans(int rounds)
    {
        private double[]? _means;
        private (long Sent, long Lost) _blocks;

        public UserRates With(UserRates round)
        {
            if (rounds == 1)
            {
                return round;
            }

            _means ??= new double[round.Values.Length];
            for (int i = 0; i < _means.Length; i++)
            {
                _means[i] += round.Values.Span[i] / rounds;
            }

            _blocks = (_blocks.Sent + round.Blocks.Sent, _blocks.Lost + round.Blocks.Lost);
            return round with { Values = _means, Blocks = _blocks };
        }
    }
}
