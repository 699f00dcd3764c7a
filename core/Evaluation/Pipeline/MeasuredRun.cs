namespace PassML.Core;

/// <summary>How a run's figures are kept.</summary>
/// <param name="IsSeries">Whether the drops follow each other in time, so that neighbours are alike.</param>
/// <param name="KeepsDrops">Whether the objective of every drop is kept.</param>
internal readonly record struct Statistics(bool IsSeries = false, bool KeepsDrops = false);

/// <summary>The last stage of every route to a rate: one method's figures, a chunk of drops at a time.</summary>
internal abstract class MeasuredRun(string name, Link link, Statistics statistics)
{
    private readonly List<DropScore> _scores = [];

    public string Name => name;

    public Link Link => link;

    public Evaluation Result { get; } =
        new(link, statistics.IsSeries) { Objectives = statistics.KeepsDrops ? [] : null };

    /// <summary>Its objective less that of the run that it is compared with, drop by drop.</summary>
    public RunningMean Gain { get; } = new(statistics.IsSeries);

    public Comparison Comparison => new(name, Result, Gain.Mean, Gain.Interval95);

    /// <summary>The users' rates in the last chunk.</summary>
    public UserRates Rates { get; private set; } = new(default, 1, null);

    /// <summary>One for each drop of the last chunk in which someone is present.</summary>
    public IReadOnlyList<DropScore> Scores => _scores;

    /// <summary>Takes in its gain over another method in each drop of the last chunk.</summary>
    public void CompareWith(MeasuredRun other)
    {
        for (int i = 0; i < _scores.Count; i++)
        {
            Gain.Add(_scores[i].Objective - other._scores[i].Objective);
        }
    }

    protected void Record(UserRates rates, BeamformerBatch? beamformers)
    {
        Rates = rates;
        _scores.Clear();
        Result.Add(rates, beamformers, _scores);
    }
}
