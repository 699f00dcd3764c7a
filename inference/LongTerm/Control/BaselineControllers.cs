using PassML.Inference.LongTerm.PerDrop;

namespace PassML.Inference.LongTerm.Control;

/// <summary>Holds the layout that the search finds for the scenario's own users.</summary>
internal sealed class StaticController : Controller
{
    public StaticController(Scenario scenario, Layout layout)
        : base(scenario) => Start = layout;

    public StaticController(Scenario scenario, ControllerOptions options)
        : base(scenario) => Start = LayoutSearch.Run(scenario, options.ForSearch, null, options.Cancel).Layout;

    protected override Course Choose(UserBatch seen, Layout antennas) => Course.To(Start);
}

/// <summary>Aims each group at where its user is expected to be.</summary>
internal sealed class AimedController : Controller
{
    private readonly PositionForecaster _forecaster;
    private readonly FeasibleSet[] _feasibleSets;

    public AimedController(Scenario scenario)
        : base(scenario) => (_forecaster, _feasibleSets) = (new(Room, Motion), FeasibleSet.All(Room));

    protected override Course Choose(UserBatch seen, Layout antennas)
    {
        for (int step = 0; step < seen.Drops; step++)
        {
            _forecaster.Observe(seen, step);
        }

        Forecast[] ahead = _forecaster.Ahead();
        if (ahead[0].Users is [])
        {
            return Course.To(antennas);
        }

        int[] assignment = new Assignments(Room, ahead[^1].Users).Nearest();
        return new([
            .. ahead.Select(then => new Waypoint(
                then.Seconds,
                ToLayout(AimedRule.Place(Room, _feasibleSets, then.Users, assignment))
            )),
        ]);
    }
}

/// <summary>The paper's Algorithm 2, with the positions of the last period as its samples.</summary>
internal sealed class SscaController(Scenario scenario, ControllerOptions options) : Controller(scenario)
{
    private const int UsualIterations = 30;

    private readonly SscaOptions _settings = new() { Threads = 1 };
    private long _decisions;

    protected override Course Choose(UserBatch seen, Layout antennas)
    {
        if (ObservedUsers.Of(seen, blur: 0) is not { } samples)
        {
            return Course.To(antennas);
        }

        SscaOptions settings = _settings with
        {
            Start = antennas,
            Iterations = (int)Math.Ceiling(UsualIterations * options.Effort),
            BatchSize = Math.Min(_settings.BatchSize, 2 * seen.Drops),
            Seed = options.Seed + _decisions++,
        };
        // The paper has no walls, and their slopes would make a decision forty times as dear.
        Scenario sampled = (Room with { Users = Room.Users with { Distribution = samples } }).InTheOpen;
        return Course.To(Ssca.Run(sampled, settings, null, options.Cancel).Layout);
    }
}
