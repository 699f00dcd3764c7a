using System.Diagnostics;

namespace PassML.Core;

/// <summary>A base station that runs a precoder on its estimate.</summary>
internal sealed class PrecoderStation(string name, PrecoderSolver solver) : IBaseStation
{
    private BeamformerBatch? _beamformers;

    public string Name => name;

    /// <summary>Whether start-up is kept out of its decisions' time, at the cost of a trial run.</summary>
    public bool WarmsUp { get; init; } = true;

    public Decision Decide(Csi csi, Action<int>? solved)
    {
        (ChannelBatch estimate, double[]? weights) = (ChannelEstimate)csi;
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

/// <summary>A base station that serves every drop by one scheme.</summary>
internal sealed class SchemeStation(Scheme scheme) : IBaseStation
{
    public string Name => scheme.Name;

    public Decision Decide(Csi csi, Action<int>? solved) => new SchemeDecision(scheme);

    public void Dispose() { }
}
