namespace PassML.Core;

/// <summary>One method in a <see cref="RatePipeline"/>, with its scoring.</summary>
internal sealed class MethodRun(IServingMethod method, Scorer scorer, Link link, Statistics statistics)
    : MeasuredRun(method.Name, link, statistics),
        IDisposable
{
    /// <summary>W for the last chunk, or null for a <see cref="Scheme"/>, which has none.</summary>
    public BeamformerBatch? Beamformers { get; private set; }

    public void Serve(Observation observation, Action<int>? solved)
    {
        Decision decision = method.Decide(observation.Csi, solved);
        UserRates rates = scorer.Score(observation.Truth, decision, solved);

        BeamDecision? beams = decision as BeamDecision;
        Beamformers = beams?.Beamformers;
        Result.SolveSeconds += beams?.Seconds ?? scorer.SchemeSeconds;
        Record(rates, Beamformers);
    }

    public void Dispose() => method.Dispose();
}
