using System.Text.Json.Nodes;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Studies;

/// <summary>Serves and scores a room step by step, and keeps what a report needs, in bounded memory.</summary>
internal sealed class RateSeries : IDisposable
{
    private const int CurvePoints = 300;

    private readonly long _steps;
    private readonly ChannelModel? _known;
    private readonly SoundedChannels? _sounded;
    private readonly RatePipeline _pipeline;
    private readonly MethodRun _run;
    private readonly RatePipeline? _ideal;
    private readonly (double Sum, long Count)[] _curve = new (double, long)[CurvePoints];
    private readonly double[] _userTotals;
    private long _done;

    /// <param name="simulation">The room and its base station.</param>
    /// <param name="steps">The length of the run.</param>
    /// <param name="occupied">How many of them have someone in them.</param>
    /// <param name="work">
    /// With pilots: about how many windows to measure it on, or as many bursts as are worth that.
    /// </param>
    /// <param name="withCeiling">With pilots: whether to score a known channel too, on the same true channels.</param>
    public RateSeries(Simulation simulation, long steps, long occupied, int work, bool withCeiling = false)
    {
        (Scenario scenario, int threads) = (simulation.Scenario, simulation.Options.Threads);
        _steps = steps;
        _userTotals = new double[scenario.Users.Count];
        _pipeline = new(scenario, threads) { IsSeries = true };
        if (simulation.Predicting is not { } predictor)
        {
            _known = new(scenario, threads);
            _run = _pipeline.Add(simulation.Serving);
            PrecoderName = simulation.Serving.Name;
            return;
        }

        int bursts = SoundedChannels.BurstsFor(scenario, work);
        _sounded = new(scenario, Math.Max(1, occupied / bursts), SoundedChannels.RoundsFor(scenario), threads);
        _run = _pipeline.Add(new PilotStation(scenario, predictor, threads, simulation.Scheduling));
        PrecoderName = _run.Comparison.Method;

        Scenario known = scenario.WithKnownChannel;
        _ideal = withCeiling ? new(known, threads) { IsSeries = true } : null;
        Ceiling = (
            scenario.HasFeedback
                ? _ideal?.Add(new SchedulingStation(known, threads))
                : _ideal?.Add(Precoder.For(known.Link))
        )?.Result;
    }

    /// <summary>What makes the beamformers.</summary>
    public string PrecoderName { get; }

    /// <summary>Each user's mean rate, where nobody comes or goes.</summary>
    public double[]? UserMeans =>
        Result.MeanPresent is not null ? null : [.. _userTotals.Select(total => total / Result.Drops)];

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
        List<(long Step, double Objective)> scores = [];
        void Serve(Bursts bursts, Func<int, int> stepOf)
        {
            _pipeline.Serve(bursts);
            _ideal?.Serve(bursts.Known);
            scores.AddRange(_run.Scores.Select(score => (_done + stepOf(score.Drop), score.Objective)));
            for (int i = 0; i < _run.Rates.Values.Length; i++)
            {
                _userTotals[i % _userTotals.Length] += _run.Rates.Values.Span[i];
            }
        }

        if (_known is IChannelSource source)
        {
            Serve(Bursts.Of(source.Observe(users, antennas)), drop => drop);
        }

        foreach ((int[] steps, SoundedBurst[] bursts) in _sounded?.Sound(users, antennas) ?? [])
        {
            Serve(SoundedBurst.Observe(bursts), drop => steps[drop]);
        }

        foreach ((long step, double objective) in scores)
        {
            ref (double Sum, long Count) point = ref _curve[step * CurvePoints / _steps];
            point = (point.Sum + objective, point.Count + 1);
        }

        _done += users.Drops;
        return [.. scores];
    }
}
