using System.Text.Json.Nodes;
using PassML.Inference.LongTerm.Control;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Studies;

/// <summary>The learned controller's objective on other hardware.</summary>
internal sealed record HardwarePoint(Motion Motion, RunningMean Objective);

/// <summary>
/// What a simulation is set against: exact placement at each step, and other periods and motors.
/// </summary>
internal sealed class SimulationBaselines
{
    /// <summary>Exact placement is measured on at most this many steps.</summary>
    private const int ExactSteps = 100;

    /// <summary>
    /// With pilots, each run is measured on about this many moments, or on bursts that are worth half of that.
    /// </summary>
    private const int Moments = 300;

    private static readonly double[] PeriodsInSteps = [2, 5, 10, 30, 100];
    private static readonly double[] Speeds = [0.003, 0.02, 0.1, 0.5, 2, 10];

    private readonly Simulation _simulation;
    private readonly UserBatch _first;

    /// <param name="simulation">The run.</param>
    /// <param name="run">Some of its steps, from when its antennas have gathered.</param>
    /// <param name="follows">Whether the learned controller moved them.</param>
    /// <param name="held">The fixed layout.</param>
    /// <param name="stages">Shows the progress.</param>
    public SimulationBaselines(Simulation simulation, Trajectory run, bool follows, Layout held, Stages stages)
    {
        (_simulation, _first) = (simulation, run.Users);
        Scenario scenario = simulation.Scenario;
        Exact = scenario.Pilots is not null && scenario.HasFeedback ? null : stages.Run("exact", MeasureExact);

        Motion own = scenario.Motion!;
        Motion[] periods = [.. PeriodsInSteps.Select(count => own with { Period = Math.Round(count * own.Step, 9) })];
        Motion[] motions = FeasibleSet.AreAllWhole(scenario)
            ? [.. periods.Concat(Speeds.Select(speed => own with { MotorSpeed = speed })).Append(own).Distinct()]
            : [];
        Variant standing = simulation.VariantWith(_ => held) with
        {
            Moments = scenario.HasFeedback ? Moments / 2 : Moments,
        };
        LayoutBatch? ownLayouts = follows ? run.Layouts : null;
        Variant Following(Motion motion)
        {
            Scenario room = scenario with { Motion = motion };
            LayoutBatch Layouts() => Follow(room, new(null, stages.Cancel));
            return standing with
            {
                Scenario = room,
                Antennas = _ => motion == own ? ownLayouts ??= Layouts() : Layouts(),
            };
        }

        Variant[] following = [.. motions.Select(Following)];
        int threads = simulation.Options.Threads;
        SideBySide runs = stages.Run("hardware", watch =>
            SideBySide.Run([standing, .. following], _first, threads, watch)
        );
        FixedOnFirst = runs[standing].Result.MeanObjective;
        HardwarePoint[] points =
        [
            .. following.Select(each => new HardwarePoint(each.Scenario.Motion!, runs[each].Result.Objective)),
        ];
        ByPeriod =
        [
            .. points.Where(point => point.Motion.MotorSpeed == own.MotorSpeed).OrderBy(point => point.Motion.Period),
        ];
        BySpeed =
        [
            .. points.Where(point => point.Motion.Period == own.Period).OrderBy(point => point.Motion.MotorSpeed),
        ];
        if (scenario.Pilots is not null)
        {
            Pilots = stages.Run("pilots", watch => new PilotStudy(standing, ownLayouts, _first, threads, watch));
        }
    }

    /// <summary>The steps that all the other figures are on.</summary>
    public int FirstSteps => _first.Drops;

    public double FixedOnFirst { get; }

    /// <summary>Null where a rate is that of a burst, which has no one placement.</summary>
    public double? Exact { get; }

    public HardwarePoint[] ByPeriod { get; }

    public HardwarePoint[] BySpeed { get; }

    /// <summary>Null if the channel is known.</summary>
    public PilotStudy? Pilots { get; }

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
            ("meanObjective", point.Objective.Mean),
            ("interval95", point.Objective.Interval95)
        );

    /// <summary>The learned controller's layouts over the first steps.</summary>
    private LayoutBatch Follow(Scenario scenario, Watch watch)
    {
        // With pilots the learned controller may choose to stand, and the question here is what following would give.
        ControllerOptions options = _simulation.LowEffortOptions with { Threads = 1 };
        Controller controller = scenario.Pilots is null
            ? Simulation.Create(ControllerKind.Learned, scenario, options, watch)
            : LearnedController.Following(scenario, options);
        return new ControlLoop(scenario, controller) { StartsOnCourse = true }.Run(_first, watch.Cancel);
    }

    private double MeasureExact(Watch watch)
    {
        int[] occupied = [.. _first.OccupiedDrops()];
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
        Scenario known = _simulation.Scenario.WithKnownChannel;
        Variant exact = _simulation.VariantWith(users => placement.Place(known, users, watch)) with
        {
            Scenario = known,
        };
        return SideBySide.Run([exact], some, _simulation.Options.Threads)[exact].Result.MeanObjective;
    }
}
