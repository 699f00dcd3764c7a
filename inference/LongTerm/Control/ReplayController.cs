namespace PassML.Inference.LongTerm.Control;

/// <summary>Moves the antennas through a given layout for each step, whatever the users do.</summary>
internal sealed class ReplayController : Controller
{
    /// <summary>
    /// By how much, in metres, a move may exceed the motors' reach: single precision in a large room.
    /// </summary>
    private const double Rounding = 1e-5;

    private readonly List<Layout> _layouts = [];
    private int _step = -1;

    /// <param name="scenario">The room.</param>
    /// <param name="file">The layouts.</param>
    /// <param name="users">The run's steps, for each of which it has one.</param>
    /// <exception cref="InputException">A layout is not feasible, or the motors cannot reach it in time.</exception>
    public ReplayController(Scenario scenario, LayoutsFile file, DropStream users)
        : base(scenario)
    {
        RequireSliding(scenario);
        ScenarioRules.Require(
            file.SlotsIn(scenario) == 1,
            "layout",
            $"has several for each step, which no motor can follow"
        );
        foreach ((_, LayoutBatch layouts) in file.Follow(scenario, users))
        {
            _layouts.AddRange(Enumerable.Range(0, layouts.Drops).Select(layouts.LayoutOf));
        }

        for (int step = 1; step < _layouts.Count; step++)
        {
            RequireReachable(step, file.Path);
        }

        Start = _layouts[0];
    }

    protected override Course Choose(UserBatch seen, Layout antennas)
    {
        _step += seen.Drops;
        Waypoint After(int steps) => new(steps * Motion.Step, _layouts[Math.Min(_step + steps, _layouts.Count - 1)]);
        return new([.. Enumerable.Range(1, Motion.StepsPerPeriod).Select(After)]);
    }

    private void RequireReachable(int step, string path)
    {
        (Layout from, Layout to) = (_layouts[step - 1], _layouts[step]);
        for (int i = 0; i < to.Positions.Length; i++)
        {
            double metres = Math.Abs(to.Positions[i] - from.Positions[i]);
            if (metres > Motion.MotorSpeed * Motion.Step + Rounding)
            {
                FormattableString cause =
                    $"it would move at {metres / Motion.Step:G3} m/s, and motion.motorSpeed is {Motion.MotorSpeed}";
                throw new InputException(
                    FormattableString.Invariant(cause),
                    path,
                    $"step {step}, waveguide {i / to.Antennas}, antenna {i % to.Antennas}"
                );
            }
        }
    }
}
