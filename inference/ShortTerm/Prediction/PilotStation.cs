namespace PassML.Inference.ShortTerm.Prediction;

/// <summary>What a base station with pilots knows of a chunk of drops.</summary>
/// <param name="Histories">Each drop's pilots.</param>
/// <param name="Instants">How many instants each is served at.</param>
internal sealed record PilotCsi(IReadOnlyList<PilotHistory> Histories, int Instants) : Csi;

/// <summary>A base station that knows only its pilots: pilots → forecast → a station that serves forecasts.</summary>
/// <param name="scenario">The room.</param>
/// <param name="predictor">Makes the forecasts.</param>
/// <param name="threads">0 for every core.</param>
/// <param name="scheduler">Null for the scenario's default.</param>
internal sealed class PilotStation(Scenario scenario, Predictor predictor, int threads, LinkScheduler? scheduler = null)
    : IBaseStation
{
    private readonly Workers<ChannelForecaster> _forecasters = new(threads, () => new(scenario, predictor));
    private readonly IBaseStation _station = LinkScheduler.CreateStation(scheduler, scenario, threads);

    public string Name => _station.Name;

    /// <summary>That of the last chunk.</summary>
    public ChannelForecast? Forecast { get; private set; }

    /// <summary>Loads what the calling thread will need, so that the first decision is not the one to fail.</summary>
    public void Prepare() => _ = _forecasters.First;

    public Decision Decide(Csi csi, Action<int>? solved)
    {
        ChannelForecast forecast = Predict((PilotCsi)csi);
        Decision decision = _station.Decide(forecast, solved: null);
        solved?.Invoke(forecast.Channels.Axes.Drops);
        return decision;
    }

    public void Hear(ReadOnlySpan<double> delivered) => _station.Hear(delivered);

    public void Restart() => _station.Restart();

    public void Dispose() => _station.Dispose();

    /// <summary>The first stage alone. The next call overwrites it.</summary>
    public ChannelForecast Predict(PilotCsi csi)
    {
        BatchAxes axes = new(csi.Histories.Count, scenario.Subcarriers, Instants: csi.Instants);
        if (Forecast?.Channels.Axes != axes)
        {
            ChannelBatch zeros = new(axes, scenario.Users.Count, scenario.Waveguides.Count);
            Forecast = new(zeros, new double[zeros.Values.Length]);
        }

        (ChannelBatch channels, double[] variances) = Forecast;
        int perDrop = variances.Length / axes.Drops;
        _forecasters.For(axes.Drops, (forecaster, drop) =>
        {
            Range own = (drop * perDrop)..((drop + 1) * perDrop);
            forecaster.Forecast(csi.Histories[drop], channels.Values[own], variances.AsSpan(own));
        });
        return Forecast;
    }
}
