using PassML.Inference.LongTerm.Control;
using PassML.Inference.ShortTerm.LinkLevel;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.LongTerm.Fixed.Radio;

/// <summary>
/// Numbered walks of a scenario's users, as a <see cref="DropSource"/> has numbered drops. Each purpose has walks of
/// its own, or its own part of a trace, so a layout is never chosen on the walks that it is reported on.
/// </summary>
internal sealed class WalkSource
{
    private readonly DropPurpose _purpose;
    private readonly ulong _key;
    private readonly TracePart? _part;

    public WalkSource(Scenario scenario, long seed, DropPurpose purpose)
    {
        Scenario = TraceSource.OnSteps(scenario);
        (_purpose, _key) = (purpose, Rng.Key(seed, purpose, RandomStream.NumberedWalks));
        _part = Scenario.Users.Distribution is TraceUsers trace ? new(trace.Drops, scenario.Area, purpose) : null;
    }

    public Scenario Scenario { get; }

    /// <summary>Checks a base station that a layout is to be placed or measured for.</summary>
    /// <exception cref="InputException">
    /// It is not the built-in one and there is no link for it to run on, or the link is too large.
    /// </exception>
    public static void Check(Scenario scenario, BaseStation station)
    {
        ScenarioRules.Require(
            station.Check(scenario) == new BaseStation() || scenario.HasLink,
            "pilots",
            $"need \"motion\", and users who walk, sit or are a trace, for a predictor or a base station to run on"
        );
        if (scenario.HasLink)
        {
            LinkSize.Check(scenario);
        }
    }

    /// <summary>The users at this many consecutive steps, or at fewer near the ends of a trace.</summary>
    public UserBatch Walk(long number, int steps)
    {
        Rng rng = new(_key, number);
        if (Scenario.Users.Distribution is TraceUsers { Drops: var trace })
        {
            int first = Math.Max(0, _part!.AnyRecorded(ref rng) + 1 - steps);
            UserBatch recorded = trace.Part(first, Math.Min(steps, trace.Drops - first));
            return new Screens(Scenario).Over([recorded], rng.Bits(), startsAnywhere: true).Single();
        }

        UserBatch users = new(steps, Scenario.Users.Count);
        int done = 0;
        foreach (
            UserBatch chunk in SimulatedRun
                .Users(Scenario, steps, (long)rng.Bits(), _purpose, startsAnywhere: true)
                .Pieces(steps)
        )
        {
            chunk.CopyDrops(0, chunk.Drops, users, done);
            done += chunk.Drops;
        }

        return users;
    }

    /// <summary>The pilots and the true channels of one walk under a layout.</summary>
    public Burst Sound(PilotSounder sounder, Layout layout, long number)
    {
        UserBatch users = Walk(number, PilotSounder.StepsSpanned(Scenario, sounder.Served + sounder.Settling) + 2);
        Trajectory trajectory = new(users, Trajectory.LayoutsOf(layout, users.Drops));
        return sounder.Sound(trajectory, users.Drops - 1, new(_key, -1 - number));
    }

    /// <summary>What a layout delivers, with a burst on each of the first walks.</summary>
    /// <param name="layout">The antennas.</param>
    /// <param name="options">The base station and the threads.</param>
    /// <param name="count">How many bursts.</param>
    /// <param name="watch">Progress and cancellation.</param>
    public Evaluation Deliver(Layout layout, SearchOptions options, int count, Watch watch)
    {
        int rounds = Burst.RoundsFor(Scenario);
        Workers<PilotSounder> sounders = new(options.Threads, () =>
            new(Scenario) { Served = rounds, Settling = options.BaseStation.Predicting.SettlingRounds }
        );
        LinkRun run = new(new(Scenario), options.BaseStation, options.Threads, new(KeepsDrops: true));
        UnservedUsers unserved = new(Scenario.Link);
        foreach (int[] numbers in Enumerable.Range(0, count).Chunk(Burst.AtOnce(Scenario, rounds)))
        {
            watch.Reached((double)numbers[0] / count);
            Burst[] bursts = new Burst[numbers.Length];
            sounders.For(numbers.Length, (sounder, i) => bursts[i] = Sound(sounder, layout, numbers[i]));
            run.Serve(bursts);
            unserved.Add(run.Rates);
        }

        // A search's candidates are not reported.
        if (_purpose is not (DropPurpose.Search or DropPurpose.Selection or DropPurpose.Validation))
        {
            unserved.Warn(Scenario.DropNoun);
        }

        return run.Result;
    }
}
