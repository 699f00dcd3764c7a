namespace PassML.Inference;

/// <summary>
/// The second stage of a pipeline with pilots: a forecast for each drop's instants, from that drop's moment alone.
/// </summary>
/// <param name="scenario">The room.</param>
/// <param name="predictor">The rule.</param>
/// <param name="momentOf">Gives the moment of a drop of the current chunk, if it has one.</param>
/// <param name="threads">0 for every core.</param>
internal sealed class PredictedCsi(
    Scenario scenario,
    Predictor predictor,
    Func<int, PilotMoment?> momentOf,
    int threads
) : ICsiSource, IDisposable
{
    private readonly Workers<ChannelForecaster> _forecasters = new(threads, () => new(scenario, predictor));

    /// <summary>
    /// A pipeline with this for its second stage, and beamformers that allow for the forecast's errors.
    /// </summary>
    public (RatePipeline Pipeline, MethodRun Run) InPipeline()
    {
        (int users, int waveguides) = (scenario.Users.Count, scenario.Waveguides.Count);
        RatePipeline pipeline = new(users, waveguides, scenario.Link, threads) { CsiSource = this };
        return (
            pipeline,
            pipeline.Add(
                predictor.Name,
                new RobustTransmitter(users, waveguides, scenario.Link, scenario.Pilots!.DataShare, threads)
            )
        );
    }

    /// <summary>It takes only their shape from the true channels.</summary>
    public ChannelBatch Known(ChannelBatch channels) => Forecast(channels.Axes);

    public void Dispose() => _forecasters.DisposeStates();

    private ChannelBatch Forecast(BatchAxes axes)
    {
        int entries = scenario.Users.Count * scenario.Waveguides.Count;
        ChannelBatch forecast = new(axes.Rows, scenario.Users.Count, scenario.Waveguides.Count)
        {
            Instants = axes.Instants,
            Variances = new double[axes.Rows * entries],
        };
        _forecasters.For(axes.Drops, (forecaster, drop) =>
        {
            if (momentOf(drop) is { } moment)
            {
                Range own = (axes.Row(drop) * entries)..(axes.Row(drop + 1) * entries);
                forecaster.Forecast(moment, forecast.Values[own], forecast.Variances.AsSpan(own));
            }
        });
        return forecast;
    }
}
