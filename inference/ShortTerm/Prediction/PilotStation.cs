using System.Diagnostics;

namespace PassML.Inference.ShortTerm.Prediction;

/// <summary>What a base station with pilots knows of a chunk of drops.</summary>
/// <param name="Histories">Each drop's pilots, or null for a drop that is not served.</param>
/// <param name="Instants">How many instants each is served at.</param>
internal sealed record PilotCsi(IReadOnlyList<PilotHistory?> Histories, int Instants) : Csi;

/// <summary>
/// A base station that knows only its pilots: pilots → forecast → beamformers that allow for the forecast's errors.
/// </summary>
internal sealed class PilotStation(Scenario scenario, Predictor predictor, int threads) : IBaseStation
{
    private readonly int _users = scenario.Users.Count;
    private readonly int _waveguides = scenario.Waveguides.Count;
    private readonly Workers<ChannelForecaster> _forecasters = new(threads, () => new(scenario, predictor));
    private readonly Workers<RobustSolver> _solvers = new(threads, () =>
        new(scenario.Users.Count, scenario.Waveguides.Count, scenario.Link)
    );
    private BeamformerBatch? _beamformers;

    public string Name => predictor.Name;

    /// <summary>That of the last chunk, up to a phase for each user.</summary>
    public ChannelBatch? Forecast { get; private set; }

    /// <summary>The variance of each of its entries' errors.</summary>
    public double[] Variances { get; private set; } = [];

    /// <summary>Loads what the calling thread will need, so that the first decision is not the one to fail.</summary>
    public void Prepare() => _ = (_forecasters.First, _solvers.First);

    public Decision Decide(Csi csi, Action<int>? solved)
    {
        ChannelBatch forecast = Predict((PilotCsi)csi);
        BeamformerBatch beamformers = _beamformers = BeamformerBatch.For(forecast, _beamformers);

        long start = Stopwatch.GetTimestamp();
        int entries = _users * _waveguides;
        _solvers.For(Simd.Blocks(forecast.Rows), (solver, block) =>
        {
            int firstRow = block * Simd.Width;
            Range own = (firstRow * entries)..(Math.Min(forecast.Rows, firstRow + Simd.Width) * entries);
            solver.Solve(forecast.Values[own], Variances.AsSpan(own), beamformers.Values[own]);
        });
        solved?.Invoke(forecast.Axes.Drops);
        return new BeamDecision(beamformers, Stopwatch.GetElapsedTime(start).TotalSeconds);
    }

    public void Dispose() { }

    private ChannelBatch Predict(PilotCsi csi)
    {
        BatchAxes axes = new(csi.Histories.Count, Instants: csi.Instants);
        if (Forecast?.Axes != axes)
        {
            Forecast = new(axes, _users, _waveguides);
            Variances = new double[Forecast.Values.Length];
        }

        int perDrop = axes.RowsPerDrop * _users * _waveguides;
        _forecasters.For(axes.Drops, (forecaster, drop) =>
        {
            Range own = (drop * perDrop)..((drop + 1) * perDrop);
            if (csi.Histories[drop] is { } history)
            {
                forecaster.Forecast(history, Forecast.Values[own], Variances.AsSpan(own));
                return;
            }
            Forecast.Values[own].Clear();
            Variances.AsSpan(own).Clear();
        });
        return Forecast;
    }
}
