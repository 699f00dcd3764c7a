namespace PassML.Studies;

/// <summary>Precodes and scores a room step by step, and keeps what a report needs, in bounded memory.</summary>
internal sealed class Recording : IDisposable
{
    /// <summary>
    /// The run is cut into this many spans, whose means are taken as independent: the method of batch means.
    /// </summary>
    private const int Spans = 20;

    private const int CurvePoints = 300;

    private readonly long _steps;
    private readonly ChannelModel _model;
    private readonly PrecodingRun _run;
    private readonly RunningMean[] _sumRates = new RunningMean[Spans];
    private readonly RunningMean[] _objectives = new RunningMean[Spans];
    private readonly RunningMean[] _curve = new RunningMean[CurvePoints];
    private long _done;

    public Recording(Scenario scenario, Precoder precoder, long steps, int threads)
    {
        _steps = steps;
        _model = new(scenario, threads);
        _run = new(precoder, new(scenario.Users.Count, scenario.Waveguides.Count, scenario.Link, threads), threads);
    }

    public Evaluation Result => _run.Scorer.Result;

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

    public void Add(UserBatch users, Layout layout) => Add(_model.Compute(layout, users));

    public void Add(UserBatch users, LayoutBatch layouts) => Add(_model.ComputeEach(layouts, users));

    public void Dispose() => _run.Dispose();

    private static RunningMean OverSpans(RunningMean[] spans) =>
        RunningMean.Of(spans.Where(span => span.Count > 0).Select(span => span.Mean));

    private void Add(ChannelBatch channels)
    {
        _run.Score(channels, _model.Estimate(channels), null);
        for (int step = 0; step < _run.Scorer.Objectives.Length; step++, _done++)
        {
            ReadOnlySpan<double> rates = _run.Scorer.Rates.Span.Slice(step * channels.Users, channels.Users);
            if (rates.ContainsAnyExcept(double.NaN))
            {
                double objective = _run.Scorer.Objectives[step];
                _sumRates[_done * Spans / _steps].Add(SumRateRule.Sum(rates));
                _objectives[_done * Spans / _steps].Add(objective);
                _curve[_done * CurvePoints / _steps].Add(objective);
            }
        }
    }
}
