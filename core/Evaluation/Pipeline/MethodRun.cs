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

    /// <summary>Those of the last chunk.</summary>
    public UserRates Rates { get; private set; } = new(default, 1, null);

    /// <summary>One for each drop of the last chunk in which someone is present.</summary>
    public IReadOnlyList<DropScore> Scores => _scores;

    /// <summary>Decide, score, feed back and count.</summary>
    public void Serve(Observation observation, Action<int>? solved)
    {
        Decision decision = station.Decide(observation.Csi, solved);
        Rates = scorer.Score(observation, decision, solved);
        station.Hear(Rates);

        BeamDecision? beams = decision as BeamDecision;
        Beamformers = beams?.Beamformers;
        result.SolveSeconds += beams?.Seconds ?? scorer.SchemeSeconds;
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
}
