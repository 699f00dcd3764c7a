using System.Text.Json.Nodes;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Studies;

/// <summary>Serves and scores a room step by step, and keeps what a report needs, in bounded memory.</summary>
internal sealed class RateSeries : IDisposable
{
    private const int CurvePoints = 300;

    private readonly long _steps;
    private readonly IChannelSource _source;
    private readonly RatePipeline _pipeline;
    private readonly MethodRun _run;
    private readonly RatePipeline? _ideal;
    private readonly (double Sum, long Count)[] _curve = new (double, long)[CurvePoints];
    private long _done;

    /// <param name="simulation">The room and its base station.</param>
    /// <param name="steps">The length of the run.</param>
    /// <param name="stride">With pilots: steps with someone present from one window to the next.</param>
    /// <param name="withCeiling">With pilots: whether to score a known channel too, on the same true channels.</param>
    public RateSeries(Simulation simulation, long steps, long stride, bool withCeiling)
    {
        (Scenario scenario, int threads) = (simulation.Scenario, simulation.Options.Threads);
        _steps = steps;
        _pipeline = new(scenario, threads) { IsSeries = true };
        if (simulation.Predicting is not { } predictor)
        {
            _source = new ChannelModel(scenario, threads);
            _run = _pipeline.Add(simulation.Serving);
            return;
        }

        _source = new SoundedChannels(scenario, stride, threads);
        _run = _pipeline.Add(new PilotStation(scenario, predictor, threads));
        _ideal = withCeiling ? new(scenario with { Pilots = null }, threads) { IsSeries = true } : null;
        Ceiling = _ideal?.Add(simulation.Serving).Result;
    }

    public Evaluation Result => _run.Result;

    /// <summary>What a base station gets that knows the channel exactly, at once and for free.</summary>
    public Evaluation? Ceiling { get; }

    /// <summary>The objective over time, as means over short runs of steps.</summary>
    public IEnumerable<(double Step, double Objective)> Curve =>
        from point in _curve.Index()
        where point.Item.Count > 0
        select ((point.Index + 0.5) * _steps / CurvePoints, point.Item.Sum / point.Item.Count);

    public IEnumerable<(string, JsonNode?)> Figures() =>
        [.. Result.Figures(), ("interval95", Result.SumRate.Interval95OrNull)];

    public void Dispose()
    {
        _pipeline.Dispose();
        _ideal?.Dispose();
    }

    /// <summary>
    /// Takes in the next steps, and returns the objective at each that was measured, by its place in the run.
    /// </summary>
    public (long Step, double Objective)[] Add(UserBatch users, IAntennaPositions antennas)
    {
        Observation observation = _source.Observe(users, antennas);
        _pipeline.Serve(observation);
        _ideal?.Serve(Observation.Exact(observation.Truth));
        (long Step, double Objective)[] scores =
        [
            .. _run.Scores.Select(score => (_done + score.Drop, score.Objective)),
        ];
        foreach ((long step, double objective) in scores)
        {
            ref (double Sum, long Count) point = ref _curve[step * CurvePoints / _steps];
            point = (point.Sum + objective, point.Count + 1);
        }

        _done += users.Drops;
        return scores;
    }
}
