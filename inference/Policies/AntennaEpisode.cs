using PassML.Inference.LongTerm.Control;
using PassML.Inference.LongTerm.Fixed.Radio;
using PassML.Inference.LongTerm.PerDrop;

namespace PassML.Inference.Policies;

/// <summary>One period of the motors, as it turned out.</summary>
/// <param name="Users">Where they really were, [step, user].</param>
/// <param name="Seen">The same with the positioning error, which is all that a controller is told.</param>
/// <param name="Layouts">Where the antennas were.</param>
/// <param name="Objective">The mean over the period, or 0 if nobody was present.</param>
/// <param name="Rates">Each user's mean, with NaN for whoever was absent.</param>
internal sealed record PeriodOutcome(
    UserBatch Users,
    UserBatch Seen,
    LayoutBatch Layouts,
    double Objective,
    double[] Rates
);

/// <summary>
/// A walk on which a policy from outside moves the antennas, a period at a time. With pilots and feedback a period is
/// measured on one burst, and otherwise on each of its steps.
/// </summary>
internal sealed class AntennaEpisode : IDisposable
{
    private readonly Scenario _room;
    private readonly Motion _motion;
    private readonly FeasibleSet[] _feasibleSets;
    private readonly UserBatch _walk;
    private readonly Variant _variant;
    private readonly SideBySide _run;
    private readonly double[] _antennas;
    private LayoutBatch _layouts = null!; // of the period that is being run
    private int _stepsDone;

    /// <param name="walks">The room and its walks.</param>
    /// <param name="number">Which walk.</param>
    /// <param name="periods">
    /// How many the policy decides. In one more before them, the antennas stand at the start.
    /// </param>
    /// <param name="start">The antennas.</param>
    /// <param name="station">With pilots: the base station.</param>
    public AntennaEpisode(WalkSource walks, long number, int periods, Layout start, BaseStation station)
    {
        (_room, _motion) = (walks.Scenario, walks.Scenario.Motion!);
        (_feasibleSets, _antennas) = (FeasibleSet.All(_room), start.Positions.ToArray());
        _walk = walks.Walk(number, (periods + 1) * _motion.StepsPerPeriod);
        int? moments = _room.HasFeedback ? null : _walk.Drops;
        _variant = new(_room, _ => _layouts, station, moments);
        _run = new([_variant], _walk.Drops, _walk.Drops, threads: 1);
        Last = Run([start]);
    }

    public PeriodOutcome Last { get; private set; }

    /// <exception cref="InputException">
    /// Antennas cannot follow in this room, or an episode would be too long.
    /// </exception>
    public static void Check(Scenario room, long periods, BaseStation station)
    {
        const int MostSteps = 100_000;
        int period = Controller.MotionOf(room).StepsPerPeriod;
        ScenarioRules.RequireKnownY(room, "an environment");
        ScenarioRules.Require(
            FeasibleSet.AreAllWhole(room) && !room.Waveguides.Switched,
            "waveguides",
            $"antennas in transit pass through places that a grid, mounting points, keep-outs or segments forbid"
        );
        ScenarioRules.Within(periods, 1, Math.Max(1, MostSteps / period), "periods");
        int recorded = (room.Users.Distribution as TraceUsers)?.Drops.Drops ?? int.MaxValue;
        ScenarioRules.Require(
            (periods + 1) * period <= recorded,
            "periods",
            $"the trace has the steps for only {recorded / period - 1}"
        );
        if (room.Pilots is not null || station != new BaseStation())
        {
            LinkEpisodes.Check(room, station);
        }
    }

    /// <summary>Runs the next period.</summary>
    /// <param name="targets">
    /// One layout to make for, or one for each step. Each is moved to the nearest feasible one.
    /// </param>
    /// <exception cref="InputException">The episode has ended.</exception>
    public PeriodOutcome Step(Layout[] targets)
    {
        ScenarioRules.Require(_stepsDone < _walk.Drops, "step", $"the episode has ended; reset it");
        return Last = Run(targets);
    }

    public void Dispose() => _run.Dispose();

    private PeriodOutcome Run(Layout[] targets)
    {
        UserBatch users = _walk.Part(_stepsDone, _motion.StepsPerPeriod);
        _stepsDone += users.Drops;
        _layouts = new(users.Drops, _room.Waveguides.Count, _room.Waveguides.Antennas);
        for (int step = 0; step < users.Drops; step++)
        {
            Layout target = targets[Math.Min(step, targets.Length - 1)].Project(_feasibleSets);
            Course.To(target).Steer(_antennas, seconds: 0, reach: _motion.MotorSpeed * _motion.Step);
            _antennas.CopyTo(_layouts[step]);
        }

        RateSeries series = _run[_variant];
        series.Kept = [];
        _run.Add(users);
        double MeanOf(int k) =>
            series.Kept.Select(rates => rates[k]).Where(double.IsFinite).DefaultIfEmpty(double.NaN).Average();
        double objective = series.Latest.Select(drop => drop.Objective).DefaultIfEmpty().Average();
        UserBatch seen = PositionNoise.Of(users, _motion.PositioningError, RandomStream.Positioning, area: null);
        return new(users, seen, _layouts, objective, [.. Enumerable.Range(0, users.Users).Select(MeanOf)]);
    }
}
