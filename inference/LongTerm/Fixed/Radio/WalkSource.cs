using PassML.Inference.LongTerm.Control;
using PassML.Inference.ShortTerm.LinkLevel;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.LongTerm.Fixed.Radio;

/// <summary>
/// Numbered walks of a scenario's users, as a <see cref="DropSource"/> has numbered drops. Each purpose has walks of
/// its own, or its own part of a trace, so a layout is never chosen on the walks that it is reported on.
/// </summary>
internal sealed record WalkSource
{
    // A burst that is delivered ends a walk of at least this many periods, but of no more steps than this.
    private const int LeadInPeriods = 10;
    private const int MostLeadInSteps = 600;

    private readonly DropPurpose _purpose;
    private ulong _key;
    private readonly TracePart? _part;

    public WalkSource(Scenario scenario, long seed, DropPurpose purpose)
    {
        Scenario = TraceSource.OnSteps(scenario);
        (_purpose, _key) = (purpose, Rng.Key(seed, purpose, RandomStream.NumberedWalks));
        _part = Scenario.Users.Distribution is TraceUsers trace ? new(trace.Drops, scenario.Area, purpose) : null;
    }

    public Scenario Scenario { get; }

    /// <summary>Changes each walk that is delivered, given its number.</summary>
    public Action<int, UserBatch>? Changing { get; init; }

    /// <summary>
    /// Whether a walk is long enough to show antennas that follow. They start it on course, which is fair only if it
    /// has a few of the controller's periods, and the time for the motors to have got there.
    /// </summary>
    public bool HasTimeToFollow => Math.Max(3 * Scenario.Motion!.StepsPerPeriod, StepsToCrossHalf) <= MostLeadInSteps;

    private double StepsToCrossHalf => Scenario.Area.Length / 2 / (Scenario.Motion!.MotorSpeed * Scenario.Motion.Step);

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

    /// <summary>The same for another seed. That is far quicker than dealing out a trace's parts again.</summary>
    public WalkSource WithSeed(long seed) => this with { _key = Rng.Key(seed, _purpose, RandomStream.NumberedWalks) };

    /// <summary>The users at this many consecutive steps, or at fewer near the ends of a trace.</summary>
    /// <param name="number">Which walk.</param>
    /// <param name="steps">How long.</param>
    /// <param name="endsOnItsStep">
    /// Whether one that would begin before a trace is cut short, and not moved later.
    /// </param>
    public UserBatch Walk(long number, int steps, bool endsOnItsStep = false)
    {
        Rng rng = new(_key, number);
        if (Scenario.Users.Distribution is TraceUsers { Drops: var trace })
        {
            int end = _part!.AnyRecorded(ref rng) + 1;
            int first = Math.Max(0, end - steps);
            UserBatch recorded = trace.Part(first, Math.Min(steps, (endsOnItsStep ? end : trace.Drops) - first));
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
            users.Origin = new(chunk.Origin.Key, 0);
            done += chunk.Drops;
        }

        return users;
    }

    /// <summary>The pilots and the true channels of one walk under a layout.</summary>
    public Burst Sound(PilotSounder sounder, Layout layout, long number)
    {
        UserBatch users = Walk(number, StepsFor(sounder));
        return SoundAtEnd(sounder, new(users, Trajectory.LayoutsOf(layout, users.Drops)), number);
    }

    /// <summary>What some antennas deliver, with a burst on each of the first walks.</summary>
    /// <param name="antennas">Whatever they are, they meet the same walks.</param>
    /// <param name="options">The base station and the threads.</param>
    /// <param name="count">How many bursts.</param>
    /// <param name="watch">Progress and cancellation.</param>
    public Delivery Deliver(Installation antennas, SearchOptions options, int count, Watch watch)
    {
        Scenario room = antennas.In(Scenario);
        int rounds = Burst.RoundsFor(room);
        int atOnce = Burst.AtOnce(room, rounds);
        Workers<PilotSounder> sounders = new(options.Threads, () =>
            new(room) { Served = rounds, Settling = options.BaseStation.Predicting.SettlingRounds }
        );
        LinkRun run = new(
            new(room),
            options.BaseStation,
            options.Threads,
            new(IsSeries: _part is not null, KeepsDrops: true)
        );
        UnservedUsers unserved = new(room.Link);
        DeliveredBurst[] delivered = new DeliveredBurst[count];

        // Bursts that are near each other in a trace are alike. In its order, their interval allows for that.
        IEnumerable<int> inOrder = Enumerable.Range(0, count).OrderBy(LastStepInTrace);
        foreach ((int chunk, int[] numbers) in inOrder.Chunk(atOnce).Index())
        {
            watch.Reached((double)chunk * atOnce / count);
            Burst[] bursts = new Burst[numbers.Length];
            sounders.For(numbers.Length, (sounder, i) =>
            {
                UserBatch users = WalkWithLeadIn(numbers[i], StepsFor(sounder));
                delivered[numbers[i]] = new(
                    LastStepInTrace(numbers[i]),
                    users[users.Drops - 1].ToArray(),
                    new double[users.Users]
                );
                bursts[i] = SoundAtEnd(sounder, new(users, antennas.Over(users, room)), numbers[i]);
            });
            run.Serve(bursts);
            unserved.Add(run.Rates);
            foreach (
                (int number, double[] rates) in numbers.Zip(run.Rates.ToPublicForm().ToArray().Chunk(room.Users.Count))
            )
            {
                rates.CopyTo(delivered[number].Rates, 0);
            }
        }

        // A search's candidates are not reported.
        if (_purpose is not (DropPurpose.Search or DropPurpose.Selection or DropPurpose.Validation))
        {
            unserved.Warn(Scenario.DropNoun);
        }

        return new(run.Result, delivered);
    }

    private int LastStepInTrace(int number)
    {
        Rng rng = new(_key, number);
        return _part?.AnyRecorded(ref rng) ?? 0;
    }

    private int StepsFor(PilotSounder sounder) =>
        PilotSounder.StepsSpanned(Scenario, sounder.Served + sounder.Settling) + 2;

    private Burst SoundAtEnd(PilotSounder sounder, Trajectory trajectory, long number) =>
        sounder.Sound(trajectory, trajectory.Users.Drops - 1, new(_key, -1 - number));

    /// <summary>Its length varies, so that bursts fall evenly within the controller's period.</summary>
    private UserBatch WalkWithLeadIn(int number, int steps)
    {
        int period = Math.Min(Scenario.Motion!.StepsPerPeriod, MostLeadInSteps);
        int shortest = (int)Math.Min(Math.Max(LeadInPeriods * period, StepsToCrossHalf), MostLeadInSteps);
        int leadIn = shortest + new Rng(Rng.Key(_key, RandomStream.Controller), number).Below(period);

        UserBatch users = Walk(number, leadIn + steps, endsOnItsStep: true);
        Changing?.Invoke(number, users);
        return users;
    }
}
