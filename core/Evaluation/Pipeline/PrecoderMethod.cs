using System.Diagnostics;

namespace PassML.Core;

/// <summary>Runs a precoder on its estimate.</summary>
internal sealed class PrecoderMethod(string name, PrecoderSolver solver) : IServingMethod
{
    private BeamformerBatch? _beamformers;

    public string Name => name;

    /// <summary>Whether start-up is kept out of its decisions' time, at the cost of a trial run.</summary>
    public bool WarmsUp { get; init; } = true;

    public Decision Decide(ChannelEstimate csi, Action<int>? solved)
    {
        (ChannelBatch estimate, double[]? weights) = csi;
        if (_beamformers is null && WarmsUp)
        {
            solver.WarmUp(estimate.Rows);
        }
        _beamformers = BeamformerBatch.For(estimate, _beamformers);

        long start = Stopwatch.GetTimestamp();
        if (weights is null)
        {
            solver.Solve(estimate, _beamformers, solved);
        }
        else
        {
            solver.SolveWeighted(estimate, weights, _beamformers, solved);
        }
        return new BeamDecision(_beamformers, Stopwatch.GetElapsedTime(start).TotalSeconds);
    }

    public void Dispose() => solver.Dispose();
}

/// <summary>Serves every drop by one scheme.</summary>
internal sealed class SchemeMethod(Scheme scheme) : IServingMethod
{
    public string Name => scheme.Name;

    public Decision Decide(ChannelEstimate csi, Action<int>? solved) => new SchemeDecision(scheme);

    public void Dispose() { }
}
