using PassML.Inference.Policies;

namespace PassML.Native;

/// <summary>
/// <see cref="AntennaEpisode"/>s that a caller steps. It takes calls from several threads one at a time.
/// </summary>
internal sealed unsafe class MotorsHandle : IRoomHandle, IDisposable
{
    private readonly Lock _lock = new();
    private readonly Layout _start;
    private readonly BaseStation _station;
    private readonly int _periods;
    private readonly EpisodeWalks _walks;
    private AntennaEpisode? _episode;

    public MotorsHandle(ScenarioHandle held, Layout start, BaseStation station, long periods)
    {
        AntennaEpisode.Check(held.Scenario, periods, station);
        (Room, _start, _station, _periods) = (held, start, station, (int)periods);
        _walks = new(held.Scenario);
    }

    /// <summary>In the order of passml_period.</summary>
    private enum Period
    {
        Seen,
        Layouts,
        Users,
        Rates,
    }

    public ScenarioHandle Room { get; }

    public void Reset(NativeArray* arrays, CallOptions run)
    {
        using Lock.Scope scope = _lock.EnterScope();
        _episode?.Dispose();
        _episode = new(_walks.For(run.Seed, run.Purpose), run.FirstDrop, _periods, _start, _station);
        Fill(arrays, _episode.Last);
    }

    /// <summary>Runs a period, and returns its objective.</summary>
    public double Step(ArrayView targets, NativeArray* arrays)
    {
        using Lock.Scope scope = _lock.EnterScope();
        ScenarioRules.Require(_episode is not null, "handle", $"has no episode yet; reset it");
        int count = targets.Drops == 1 ? 1 : Room.Scenario.Motion!.StepsPerPeriod;
        targets.Require(count, Room.Waveguides, Room.Antennas, "1 or step, waveguide, antenna");
        targets.RequireFinite(0, count);
        Layout Target(int step)
        {
            IEnumerable<double> ordered = targets
                .Span(step, 1)
                .ToArray()
                .Chunk(Room.Antennas)
                .SelectMany(row => row.Order());
            return new(Room.Waveguides, Room.Antennas, [.. ordered]);
        }

        RequireShapes(arrays);
        PeriodOutcome outcome = _episode!.Step([.. Enumerable.Range(0, count).Select(Target)]);
        Fill(arrays, outcome);
        return outcome.Objective;
    }

    public void Dispose()
    {
        using Lock.Scope scope = _lock.EnterScope();
        _episode?.Dispose();
        _episode = null;
    }

    /// <summary>Before a period is run, so that a refused call changes nothing.</summary>
    private void RequireShapes(NativeArray* arrays)
    {
        int steps = Room.Scenario.Motion!.StepsPerPeriod;
        int users = Room.Scenario.Users.Count;
        Outputs<Period> to = new(arrays);
        to.Require(Period.Seen, steps, users, 2);
        to.Require(Period.Layouts, steps, Room.Waveguides, Room.Antennas);
        to.Require(Period.Users, steps, users, 2);
        to.Require(Period.Rates, 1, 1, users);
    }

    private void Fill(NativeArray* arrays, PeriodOutcome outcome)
    {
        Outputs<Period> to = new(arrays);
        to.Fill(Period.Seen, outcome.Seen.Memory.Span, outcome.Users.Users, 2);
        to.Fill(Period.Layouts, outcome.Layouts.Memory.Span, Room.Waveguides, Room.Antennas);
        to.Fill(Period.Users, outcome.Users.Memory.Span, outcome.Users.Users, 2);
        to.Fill(Period.Rates, outcome.Rates, 1, outcome.Users.Users);
    }
}
