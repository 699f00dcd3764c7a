using System.Diagnostics;
using PassML.Inference.LongTerm.PerDrop;

namespace PassML.Inference.LongTerm.Control;

/// <summary>
/// A controller and its motors, run over the steps of a room. What it sees at a step moves the antennas from the next
/// on.
/// </summary>
internal sealed class ControlLoop(Scenario scenario, Controller controller)
{
    private readonly Motion _motion = Controller.MotionOf(scenario);
    private readonly double[] _antennas = controller.Start.Positions.ToArray();
    private readonly Stopwatch _deciding = new();
    private Course _course = Course.To(controller.Start);
    private UserBatch? _seen;
    private int _sinceDecision;
    private long _step;

    /// <summary>Whether the antennas jump to their first course, so that a short run shows the steady state.</summary>
    public bool StartsOnCourse { get; init; }

    /// <summary>The layout, if the controller holds one throughout.</summary>
    public Layout? Held => controller is StaticController ? controller.Start : null;

    public long Decisions { get; private set; }

    public double DecidingSeconds => _deciding.Elapsed.TotalSeconds;

    public double LongestDecisionSeconds { get; private set; }

    /// <summary>
    /// The step by which the antennas can have reached the first course that moves them; null before that.
    /// </summary>
    public long? GatheredAt { get; private set; } = controller is ReplayController ? 0 : null;

    /// <summary>By all the antennas together.</summary>
    public double MetresTravelled { get; private set; }

    /// <summary>Where the antennas are at each of the next steps.</summary>
    public LayoutBatch Run(UserBatch users, CancellationToken cancel)
    {
        UserBatch measured = PositionNoise.Of(users, _motion.PositioningError, RandomStream.Positioning, area: null);
        LayoutBatch layouts = new(users.Drops, scenario.Waveguides.Count, scenario.Waveguides.Antennas);
        _seen ??= new(_motion.StepsPerPeriod + 1, users.Users);
        for (int step = 0; step < users.Drops; step++, _step++)
        {
            measured.CopyUsers(step * users.Users, users.Users, _seen, _sinceDecision++ * users.Users);
            Move(layouts[step]);
            if (_motion.DecidesAt(_step))
            {
                Decide(_seen.Part(0, _sinceDecision), layouts.LayoutOf(step));
                cancel.ThrowIfCancellationRequested();
            }
        }

        return layouts;
    }

    private void Move(Span<double> moved)
    {
        _antennas.CopyTo(moved);
        double reach = StartsOnCourse && _step == 1 ? double.PositiveInfinity : _motion.MotorSpeed * _motion.Step;
        _course.Steer(moved, _sinceDecision * _motion.Step, reach);
        for (int i = 0; i < moved.Length; i++)
        {
            MetresTravelled += Math.Abs(moved[i] - _antennas[i]);
        }

        moved.CopyTo(_antennas);
    }

    private void Decide(UserBatch seen, Layout antennas)
    {
        double before = DecidingSeconds;
        _deciding.Start();
        _course = controller.Decide(seen, antennas);
        _deciding.Stop();
        LongestDecisionSeconds = Math.Max(LongestDecisionSeconds, DecidingSeconds - before);
        double furthest = _antennas
            .Zip(_course.Waypoints[^1].Layout.Positions.ToArray(), (from, to) => Math.Abs(to - from))
            .Max();
        GatheredAt ??=
            furthest > 0 ? _step + 1 + (long)Math.Ceiling(furthest / (_motion.MotorSpeed * _motion.Step)) : null;
        Decisions++;
        _sinceDecision = 0;
    }
}
