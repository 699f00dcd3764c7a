using PassML.Inference.LongTerm.Control;

namespace PassML.Native;

/// <summary>
/// A controller that a caller holds. It remembers what it has seen, so calls from several threads run one at a time.
/// </summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage(
    "Design",
    "CA1001",
    Justification = "Its token source has no timer or wait handle."
)]
internal sealed class ControllerHandle
{
    private const int StepsAtOnce = 256;

    private readonly CancellationTokenSource _cancelled = new();

    private readonly Lock _lock = new();
    private readonly ScenarioHandle _held;
    private readonly Controller _controller;
    private readonly ControlLoop _loop;
    private long _steps;

    public ControllerHandle(ScenarioHandle held, ControllerKind kind, double effort, CallOptions run)
    {
        ControllerOptions options = new()
        {
            Effort = effort,
            Seed = run.Seed,
            Threads = run.Threads,
        };
        _held = held;
        _controller = Locked(run, () =>
            Controller.Create(kind, held.Scenario, options with { Cancel = _cancelled.Token })
        );
        _loop = new(held.Scenario, _controller);
    }

    /// <summary>Runs the next steps with the scenario's motors and positioning error.</summary>
    public void Follow(ArrayView users, ArrayView layouts, CallOptions run)
    {
        _held.RequireUsers(users);
        layouts.Require(users.Drops, _held.Waveguides, _held.Antennas, "step, waveguide, antenna");
        foreach ((long first, UserBatch batch) in _held.Read(users, StepsAtOnce, run))
        {
            Locked(run, () => Advance(batch)).Memory.Span.CopyTo(layouts.Span(first, batch.Drops));
        }
    }

    /// <summary>One decision on measured positions: where the antennas are to be at each of the next steps.</summary>
    public void Decide(ArrayView seen, ArrayView antennas, ArrayView path, CallOptions run)
    {
        _held.RequireUsers(seen);
        ScenarioRules.Within(seen.Drops, 1, Limits.StepsPerPeriod, "the steps seen");
        antennas.Require(1, _held.Waveguides, _held.Antennas, "1, waveguide, antenna");
        path.Require(path.Drops, _held.Waveguides, _held.Antennas, "step, waveguide, antenna");
        Layout now = _held.ReadLayout(antennas, 0);
        UserBatch measured = _held.Read(seen, (int)seen.Drops, run).Single().Users;
        Course course = Locked(run, () => _controller.Decide(measured, now));

        Motion motion = _held.Scenario.Motion!;
        double[] x = now.Positions.ToArray();
        for (long step = 0; step < path.Drops; step++)
        {
            course.Steer(x, (step + 1) * motion.Step, motion.MotorSpeed * motion.Step);
            x.CopyTo(path.Span(step, 1));
        }
    }

    private LayoutBatch Advance(UserBatch users)
    {
        users.Origin = users.Origin with { First = _steps };
        _steps += users.Drops;
        return _loop.Run(users, _cancelled.Token);
    }

    /// <summary>
    /// A decision that is broken off leaves the controller between two states, so it is then of no more use.
    /// </summary>
    private T Locked<T>(CallOptions run, Func<T> work)
    {
        using Lock.Scope held = _lock.EnterScope();
        ScenarioRules.Require(
            !_cancelled.IsCancellationRequested,
            "controller",
            $"it was interrupted in a decision; create another"
        );
        return run.Watched(cancel =>
        {
            using CancellationTokenRegistration passedOn = cancel.Register(_cancelled.Cancel);
            return work();
        });
    }
}
