using System.Text.Json.Nodes;

namespace PassML.Inference.LongTerm.Control;

/// <summary>What a report needs of one variant's rates over a run of this many steps, in bounded memory.</summary>
internal sealed class RateSeries(Scenario scenario, MeasuredRun run, long steps)
{
    private const int CurvePoints = 300;

    private readonly (double Sum, long Count)[] _curve = new (double, long)[CurvePoints];
    private double[]? _userTotals;

    /// <summary>What makes the beamformers.</summary>
    public string PrecoderName => run.Name;

    public Evaluation Result => run.Result;

    public UnservedUsers Unserved { get; } = new(run.Link);

    /// <summary>The objective at each of the latest steps that was measured.</summary>
    public List<(long Step, double Objective)> Latest { get; } = [];

    /// <summary>Each user's mean rate, where nobody comes or goes.</summary>
    public double[]? UserMeans =>
        Result.MeanPresent is null ? _userTotals?.Select(total => total / Result.Drops).ToArray() : null;

    /// <summary>The objective over time, as means over short runs of steps.</summary>
    public IEnumerable<(double Step, double Objective)> Curve =>
        from point in _curve.Index()
        where point.Item.Count > 0
        select ((point.Index + 0.5) * steps / CurvePoints, point.Item.Sum / point.Item.Count);

    /// <summary>
    /// Why its intervals cannot be trusted, or null if they can. Rates that look steady prove nothing while nobody has
    /// had the time to go anywhere else.
    /// </summary>
    public string? Shortfall =>
        steps < SimulatedRun.FewestSteps(scenario)
            ? $"in {Names.Counted(steps, "step")} people see too little of the room; "
                + $"it needs {SimulatedRun.FewestSteps(scenario)} steps or more"
        : (Result.MeanObjective == 0 ? Result.SumRate : Result.Objective).IsTooShort
            ? $"its {Names.Counted(Result.Drops, scenario.DropNoun)} are too few or too much alike for an interval; "
                + "it needs more steps"
        : null;

    /// <summary>
    /// If it is set, it receives the users' rates in each drop in which someone is present, with NaN for whoever is
    /// not.
    /// </summary>
    public List<double[]>? Kept { get; set; }

    /// <summary>Refuses a run with nobody in it, and warns of what its figures hide.</summary>
    /// <param name="decider">Who decided, if that was not our base station.</param>
    public void Review(string? decider = null)
    {
        ScenarioRules.Require(Result.Drops > 0, "steps", $"nobody is present in the first {steps} steps");
        Unserved.Warn(scenario.DropNoun, decider);
        if (Shortfall is { } shortfall)
        {
            Notices.Raise($"the run is too short to say what the room gives: {shortfall}");
        }
    }

    public IEnumerable<(string, JsonNode?)> Figures() =>
        [.. Result.FiguresAndIntervals(), ("enoughDataToSay", Shortfall is null)];

    /// <summary>Takes in the chunk that was last served, given the step of each of its drops.</summary>
    public void TakeIn(Func<int, long> stepOf)
    {
        Unserved.Add(run.Rates);
        Kept?.AddRange(run.Rates.OfOccupiedDrops());
        _userTotals ??= new double[run.Rates.Users];
        for (int i = 0; i < run.Rates.Values.Length; i++)
        {
            _userTotals[i % _userTotals.Length] += run.Rates.Values.Span[i];
        }

        foreach (DropScore score in run.Scores)
        {
            Latest.Add((stepOf(score.Drop), score.Objective));
            ref (double Sum, long Count) point = ref _curve[Latest[^1].Step * CurvePoints / steps];
            point = (point.Sum + score.Objective, point.Count + 1);
        }
    }
}
