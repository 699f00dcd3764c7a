using System.Text.Json.Nodes;

namespace PassML.Studies;

/// <summary>The learned controller's objective on other hardware.</summary>
internal sealed record HardwarePoint(Motion Motion, double Objective, double Interval95);

/// <summary>
/// What a simulation is set against: the fixed layout, exact placement at each step, and other periods and motors.
/// </summary>
internal sealed class Yardsticks
{
    /// <summary>The runs on other hardware cover at most this many of the first steps.</summary>
    private const int MostSteps = 1500;

    /// <summary>Exact placement is measured on at most this many of those.</summary>
    private const int ExactSteps = 100;

    /// <summary>Of the run's effort: for the fixed layout, and for the searches within the other runs.</summary>
    private const double ShareOfEffort = 0.1;

    private static readonly double[] PeriodsInSteps = [2, 5, 10, 30, 100];
    private static readonly double[] Speeds = [0.003, 0.02, 0.1, 0.5, 2, 10];

    private readonly Simulation _simulation;
    private readonly UserBatch _first;

    /// <param name="simulation">The run.</param>
    /// <param name="steps">Its length.</param>
    /// <param name="held">The best fixed layout, if the run has found it already.</param>
    /// <param name="stages">Shows the progress.</param>
    public Yardsticks(Simulation simulation, long steps, Layout? held, Stages stages)
    {
        _simulation = simulation;
        Scenario scenario = simulation.Scenario;
        _first = simulation.Users(Math.Min(steps, MostSteps)).Chunks.First();
        held ??= stages.Run("fixed layout", watch =>
            Simulation.Create(ControllerKind.Static, scenario, Lighter, watch).Start
        );
        Fixed = Record(steps, simulation.Users(steps).Chunks, held);
        FixedOnFirst = Record(_first.Drops, [_first], held).Result.MeanObjective;
        Exact = stages.Run("exact", MeasureExact);

        Motion own = scenario.Motion!;
        bool canMove = Track.All(scenario).All(track => track.IsWhole);
        Motion[] periods = [.. PeriodsInSteps.Select(count => own with { Period = Math.Round(count * own.Step, 9) })];
        Motion[] motions = canMove
            ? [.. periods.Concat(Speeds.Select(speed => own with { MotorSpeed = speed })).Append(own).Distinct()]
            : [];
        HardwarePoint[] points = stages.Run("hardware", watch => Measure(motions, watch));
        ByPeriod =
        [
            .. points.Where(point => point.Motion.MotorSpeed == own.MotorSpeed).OrderBy(point => point.Motion.Period),
        ];
        BySpeed =
        [
            .. points.Where(point => point.Motion.Period == own.Period).OrderBy(point => point.Motion.MotorSpeed),
        ];
    }

    /// <summary>The fixed layout over the whole run.</summary>
    public Recording Fixed { get; }

    /// <summary>The steps that all the other figures are on.</summary>
    public int FirstSteps => _first.Drops;

    public double FixedOnFirst { get; }

    public double Exact { get; }

    public HardwarePoint[] ByPeriod { get; }

    public HardwarePoint[] BySpeed { get; }

    private ControllerOptions Lighter =>
        _simulation.Options with
        {
            Effort = Math.Max(Bounds.Effort.Low, ShareOfEffort * _simulation.Options.Effort),
        };

    public JsonObject ToJson() =>
        Json.Object(
            ("steps", FirstSteps),
            ("fixed", FixedOnFirst),
            ("exact", Exact),
            ("points", Json.List(ByPeriod.Union(BySpeed).Select(ToJson)))
        );

    private static JsonObject ToJson(HardwarePoint point) =>
        Json.Object(
            ("period", point.Motion.Period),
            ("motorSpeed", point.Motion.MotorSpeed),
            ("meanObjective", point.Objective),
            ("interval95", point.Interval95)
        );

    private Recording Record(long steps, IEnumerable<UserBatch> chunks, Layout layout)
    {
        using Recording recording = new(_simulation.Scenario, _simulation.Serving, steps, _simulation.Options.Threads);
        foreach (UserBatch users in chunks)
        {
            recording.Add(users, layout);
        }

        return recording;
    }

    private double MeasureExact(Watch watch)
    {
        int[] occupied = [.. Enumerable.Range(0, _first.Drops).Where(step => _first.CountPresent(step) > 0)];
        if (occupied is [])
        {
            return 0;
        }

        UserBatch some = new(Math.Min(ExactSteps, occupied.Length), _first.Users) { Origin = _first.Origin };
        for (int i = 0; i < some.Drops; i++)
        {
            _first.CopyUsers(occupied[i * occupied.Length / some.Drops] * some.Users, some.Users, some, i * some.Users);
        }

        PerDropPlacement placement = new() { Seed = _simulation.Options.Seed, Threads = _simulation.Options.Threads };
        using Recording recording = new(_simulation.Scenario, _simulation.Serving, some.Drops, placement.Threads);
        recording.Add(some, placement.Place(_simulation.Scenario, some, watch));
        return recording.Result.MeanObjective;
    }

    private HardwarePoint[] Measure(Motion[] motions, Watch watch)
    {
        HardwarePoint[] points = new HardwarePoint[motions.Length];
        int done = 0;
        new Workers<object>(_simulation.Options.Threads, () => new()).For(motions.Length, (_, i) =>
        {
            Scenario scenario = _simulation.Scenario with { Motion = motions[i] };
            Controller controller = Simulation.Create(
                ControllerKind.Learned,
                scenario,
                Lighter with
                {
                    Threads = 1,
                },
                watch
            );
            using Recording recording = new(scenario, _simulation.Serving, _first.Drops, threads: 1);
            recording.Add(
                _first,
                new ControlLoop(scenario, controller) { StartsOnCourse = true }.Run(_first, watch.Cancel)
            );
            points[i] = new(motions[i], recording.Result.MeanObjective, recording.ObjectiveSpans.Interval95);
            watch.Reached((double)Interlocked.Increment(ref done) / motions.Length);
        });
        return points;
    }
}
