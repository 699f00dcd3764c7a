namespace PassML.Inference;

/// <summary>
/// Serves moments that each stand alone, such as those of a file, through the same pipeline as a simulation's.
/// </summary>
internal sealed class RecordedMoments : IDisposable
{
    private readonly Scenario _scenario;
    private readonly RatePipeline _pipeline;
    private IReadOnlyList<PilotExample> _chunk = [];

    public RecordedMoments(Scenario scenario, Predictor predictor, int threads)
    {
        _scenario = scenario;
        (_pipeline, Run) = new PredictedCsi(scenario, predictor, drop => _chunk[drop].Moment, threads).InPipeline();
    }

    /// <summary>The figures so far, and the beamformers of the last chunk.</summary>
    public MethodRun Run { get; }

    /// <summary>The moments have the same number of instants. Where their truth is empty, so are their rates.</summary>
    public void Serve(IReadOnlyList<PilotExample> chunk)
    {
        _chunk = chunk;
        _pipeline.Serve(PilotExample.TrueChannels(_scenario, chunk, instants: chunk[0].Moment.Ahead.Length));
    }

    public void Dispose() => _pipeline.Dispose();
}
