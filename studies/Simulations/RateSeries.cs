using System.Text.Json.Nodes;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Studies;

/// <summary>Precodes and scores a room step by step, and keeps what a report needs, in bounded memory.</summary>
internal sealed class RateSeries : IDisposable
{
    /// <summary>
    /// The run is cut into this many spans, whose means are taken as independent: the method of batch means.
    /// </summary>
    private const int Spans = 20;

    private const int CurvePoints = 300;

    private readonly long _steps;
    private readonly RatePipeline _pipeline;
    private readonly MethodRun _run;
    private readonly RunningMean[] _sumRates = new RunningMean[Spans];
    private readonly RunningMean[] _objectives = new RunningMean[Spans];
    private readonly RunningMean[] _curve = new RunningMean[CurvePoints];
    private long _done;

    public RateSeries(Scenario scenario, Precoder precoder, long steps, int threads)
    {
        _steps = steps;
        _pipeline = new(scenario, threads);
        _run = _pipeline.Add(precoder);
    }

    /// <summary>
    /// For a radio that knows only its pilots. It is measured on about this many windows, spread over the run.
    /// </summary>
    public RateSeries(Scenario scenario, Predictor predictor, long steps, int windows, int threads)
    {
        _steps = steps;
        _pipeline = new(scenario, threads, new SoundedChannels(scenario, Math.Max(1, steps / windows), threads));
        _run = _pipeline.Add(new PilotStation(scenario, predictor, threads));
    }

    public Evaluation Result => _run.Result;

    /// <summary>The sum rate's mean in each span that has anyone in it.</summary>
    public RunningMean SumRateSpans => OverSpans(_sumRates);

    public RunningMean ObjectiveSpans => OverSpans(_objectives);

    /// <summary>"52.1 ± 0.6".</summary>
    public string ObjectiveText =>
        FormattableString.Invariant(
            $"{Result.MeanObjective:F2}{(ObjectiveSpans.Count > 1 ? $" ± {ObjectiveSpans.Interval95:F2}" : "")}"
        );

    /// <summary>The objective over time, as means over short runs of steps.</summary>
    public IEnumerable<(double Step, double Objective)> Curve =>
        _curve
            .Index()
            .Where(point => point.Item.Count > 0)
            .Select(point => ((point.Index + 0.5) * _steps / CurvePoints, point.Item.Mean));

    /// <summary>
    /// The result's figures. Neighbouring steps are alike, so the errors are those of the spans' means.
    /// </summary>
    public IEnumerable<(string, JsonNode?)> Figures() =>
        Result
            .Figures()
            .Select(figure =>
                figure.Item1 switch
                {
                    "standardError" => (figure.Item1, SumRateSpans.StandardError),
                    "objectiveStandardError" => (figure.Item1, ObjectiveSpans.StandardError),
                    _ => figure,
                }
            )
            .Append(("interval95", SumRateSpans.Interval95));

    public void Dispose() => _pipeline.Dispose();

    private static RunningMean OverSpans(RunningMean[] spans) =>
        RunningMean.Of(spans.Where(span => span.Count > 0).Select(span => span.Mean));

    public void Add(UserBatch users, IAntennaPositions antennas)
    {
        _pipeline.Serve(users, antennas);
        foreach ((int drop, double sumRate, double objective) in _run.Scores)
        {
            long step = _done + drop;
            _sumRates[step * Spans / _steps].Add(sumRate);
            _objectives[step * Spans / _steps].Add(objective);
            _curve[step * CurvePoints / _steps].Add(objective);
        }
        _done += users.Drops;
    }
}
