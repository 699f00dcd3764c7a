namespace PassML.Trainers;

/// <summary>What a method gets in each of some drops.</summary>
/// <param name="Rates">The sum rates.</param>
/// <param name="Objectives">What is maximised, which differs from those where users have weights.</param>
internal sealed record Scores(double[] Rates, double[] Objectives)
{
    public double Rate => Rates.Average();

    public double Objective => Objectives.Average();

    /// <summary>Whether the drops follow each other in time.</summary>
    public bool IsSeries { get; init; }

    public RunningMean GainOver(Scores other) =>
        RunningMean.Of(Objectives.Zip(other.Objectives, (own, theirs) => own - theirs), IsSeries);
}

/// <summary>
/// Measures networks as their users will run them: exported, on ONNX Runtime, on drops that training never sees.
/// </summary>
internal abstract class Validation
{
    /// <summary>What the drops are.</summary>
    public abstract string Description { get; }

    /// <summary>Whether they are a recording's, whose scores are −NMSE in dB, and not rates.</summary>
    public virtual bool IsRecording => false;

    /// <summary>The method that needs no network.</summary>
    public Scores Baseline => field ??= MeasureBaseline();

    /// <summary>The strongest method with no network, where that is not the baseline of the log.</summary>
    public virtual (string Name, Scores Scores)? Rival => null;

    /// <summary>With null, it measures the built-in network that would serve these drops.</summary>
    public abstract Scores Measure(TrainedWeights? weights);

    protected abstract Scores MeasureBaseline();
}
