using PassML.Inference.LongTerm.Control;

namespace PassML.Inference;

/// <summary>The built-in controllers.</summary>
public enum ControllerKind
{
    /// <summary>
    /// Follows the users with the learned placer where that pays, and otherwise settles on a fixed layout. With pilots
    /// it chooses beforehand, by running the link on trial walks with each.
    /// </summary>
    Learned,

    /// <summary>Follows the users with the closed-form rule, whatever the travel.</summary>
    Aimed,

    /// <summary>The paper's Algorithm 2 on the samples of each period.</summary>
    Ssca,

    /// <summary>Holds the best fixed layout. It knows the users' distribution.</summary>
    Static,
}

/// <summary>Settings of a <see cref="Controller"/>.</summary>
public sealed record ControllerOptions
{
    /// <summary>The placer, or null for the pretrained one.</summary>
    public PlacerModel? Model { get; init; }

    /// <summary>With pilots: the base station that the antennas are placed for.</summary>
    public BaseStation BaseStation { get; init; } = new();

    /// <summary>The work of its searches or of SSCA, relative to the default.</summary>
    public double Effort { get; init; } = 1;

    /// <summary>Picks its samples.</summary>
    public long Seed { get; init; } = 1;

    /// <summary>For its searches; 0 is every core. The result is the same for any number.</summary>
    public int Threads { get; init; }

    /// <summary>Ends a search early.</summary>
    public CancellationToken Cancel { get; init; }

    internal SearchOptions ForSearch =>
        new()
        {
            Effort = Effort,
            BaseStation = BaseStation,
            Seed = Seed,
            Threads = Threads,
        };
}

/// <summary>
/// The slow timescale: decides once a period where the antennas go. Use one instance from one thread at a time.
/// </summary>
public abstract class Controller
{
    /// <summary>Checks the scenario, which must have a <see cref="Scenario.Motion"/>.</summary>
    /// <exception cref="InputException">It has none, or is impossible.</exception>
    protected Controller(Scenario scenario)
    {
        Motion = MotionOf(scenario);
        ScenarioRules.RequireKnownY(scenario, "a controller");

        // Whatever the scenario knows of its users, a controller has to learn.
        Room = scenario.WithKnownChannel with
        {
            Users = scenario.Users with { Distribution = new UniformUsers(), AvoidObstacles = false },
        };
        Start = Layout.Even(scenario);
    }

    /// <summary>Where the antennas are before the first decision.</summary>
    public Layout Start { get; protected init; }

    /// <summary>The scenario, without its users' distribution or its pilots.</summary>
    protected Scenario Room { get; }

    /// <summary>The step, the period, the motors and the positioning.</summary>
    protected Motion Motion { get; }

    /// <summary>
    /// A built-in controller. A static one searches for its layout now, and so does a learned one with pilots.
    /// </summary>
    /// <exception cref="InputException">The scenario has no motion, or one that cannot be followed.</exception>
    public static Controller Create(ControllerKind kind, Scenario scenario, ControllerOptions? options = null)
    {
        options ??= new();
        RequireSliding(scenario);
        Bounds.Effort.Check(options.Effort, "effort");
        options.BaseStation.Check(scenario);
        if (kind != ControllerKind.Static && !FeasibleSet.AreAllWhole(scenario))
        {
            throw new InputException(
                "antennas in transit pass through places that a grid, mounting points, keep-outs or segments forbid; "
                    + "use --controller static, or place --per-drop",
                place: "waveguides"
            );
        }

        return kind switch
        {
            ControllerKind.Learned when scenario.HasLink => FollowOrStand.Create(scenario, options),
            ControllerKind.Learned => new LearnedController(scenario, options),
            ControllerKind.Aimed => new AimedController(scenario),
            ControllerKind.Ssca => new SscaController(scenario, options),
            _ => new StaticController(scenario, options),
        };
    }

    /// <summary>A controller that holds one layout.</summary>
    /// <exception cref="InputException">The scenario has no motion, or the layout is not for it.</exception>
    public static Controller Holding(Scenario scenario, Layout layout)
    {
        RequireSliding(scenario);
        layout.RequireFits(scenario);
        return new StaticController(scenario, layout);
    }

    /// <summary>Decides where the antennas go until the next call.</summary>
    /// <param name="seen">The users' measured positions at each step since the last call, the newest last.</param>
    /// <param name="antennas">Where the antennas are now.</param>
    /// <exception cref="InputException">The users or the antennas are not the scenario's.</exception>
    public Course Decide(UserBatch seen, Layout antennas)
    {
        antennas.RequireFits(Room);
        seen.RequireFits(Room);
        return Choose(seen, antennas);
    }

    internal static Motion MotionOf(Scenario scenario) =>
        scenario.Validate().Motion
        ?? throw new InputException(
            "is needed to run over time, such as "
                + """{"step": 0.1, "period": 1, "motorSpeed": 2, "positioningError": 0.1}""",
            place: "motion"
        );

    /// <summary>As <see cref="Decide"/>, once the arguments are checked.</summary>
    protected abstract Course Choose(UserBatch seen, Layout antennas);

    private protected Layout ToLayout(ReadOnlySpan<double> positions) =>
        new(Room.Waveguides.Count, Room.Waveguides.Antennas, positions);

    private protected static void RequireSliding(Scenario scenario)
    {
        MotionOf(scenario);
        ScenarioRules.Require(
            !scenario.Waveguides.Switched,
            "waveguides.switched",
            $"these antennas switch at once and never travel; use place --per-drop"
        );
    }
}
