using PassML.Inference.LongTerm.Control;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.LongTerm.Fixed.Radio;

/// <summary>
/// Numbered stretches of a scenario's users over time, for one purpose. Each is a walk of its own, or lies in that
/// purpose's part of a trace, so a layout is never chosen on the walk that a simulation scores.
/// </summary>
internal sealed class Rehearsal
{
    private readonly DropPurpose _purpose;
    private readonly ulong _key;
    private readonly TracePart? _part;

    public Rehearsal(Scenario scenario, long seed, DropPurpose purpose)
    {
        Scenario = TraceSource.OnSteps(scenario);
        (_purpose, _key) = (purpose, Rng.Key(seed, purpose, RandomStream.Rehearsal));
        _part = Scenario.Users.Distribution is TraceUsers trace ? new(trace.Drops, scenario.Area, purpose) : null;
    }

    public Scenario Scenario { get; }

    /// <summary>Whether a scenario has a radio, and users whose channel it can follow over time.</summary>
    public static bool Suits(Scenario scenario) =>
        scenario is { Pilots: not null, Motion: not null }
        && (scenario.Users.Distribution is WalkUsers or TraceUsers || DropSource.HasFixedUsers(scenario));

    /// <summary>
    /// Whether its figures are what blocks deliver wherever a layout is reported, and not a known channel's.
    /// </summary>
    public static bool ReportsDelivered(Scenario scenario) => scenario.HasFeedback && Suits(scenario);

    /// <summary>
    /// What a layout delivers on stretches that no search has seen, where this many drops are asked for.
    /// </summary>
    public static Evaluation Report(Scenario scenario, Layout layout, long drops, SearchOptions options, Watch watch)
    {
        const int MostWindows = 2000;
        Rehearsal unseen = new(scenario, options.Seed, DropPurpose.Evaluation);
        return unseen.Deliver(layout, (int)Math.Min(drops, MostWindows), options.Threads, watch);
    }

    /// <summary>At most this many consecutive steps.</summary>
    public UserBatch Stretch(long number, int steps)
    {
        Rng rng = new(_key, number);
        if (Scenario.Users.Distribution is TraceUsers { Drops: var trace })
        {
            int first = Math.Max(0, _part!.AnyRecorded(ref rng) + 1 - steps);
            return trace.Part(first, Math.Min(steps, trace.Drops - first));
        }

        UserBatch users = new(steps, Scenario.Users.Count);
        int done = 0;
        foreach (UserBatch chunk in SimulatedRun.Users(Scenario, steps, (long)rng.Bits(), _purpose).Pieces(steps))
        {
            chunk.CopyUsers(0, chunk.Drops * users.Users, users, done * users.Users);
            done += chunk.Drops;
        }

        return users;
    }

    /// <summary>The pilots and the true channels of one stretch under a layout.</summary>
    public SoundedBurst Sound(PilotSounder sounder, Layout layout, long number)
    {
        UserBatch users = Stretch(number, PilotSounder.StepsSpanned(Scenario, sounder.Served) + 2);
        Trajectory trajectory = new(users, Trajectory.LayoutsOf(layout, users.Drops));
        return sounder.Sound(trajectory, users.Drops - 1, new(_key, -1 - number));
    }

    /// <summary>What a layout delivers with the default base station.</summary>
    /// <param name="layout">The antennas.</param>
    /// <param name="work">As <see cref="SoundedChannels.BurstsFor"/> counts it.</param>
    /// <param name="threads">0 for every core.</param>
    /// <param name="watch">Progress and cancellation.</param>
    public Evaluation Deliver(Layout layout, int work, int threads, Watch watch)
    {
        int rounds = SoundedChannels.RoundsFor(Scenario);
        int count = SoundedChannels.BurstsFor(Scenario, work);
        Workers<PilotSounder> sounders = new(threads, () => new(Scenario) { Served = rounds });
        using RatePipeline pipeline = new(Scenario, threads) { KeepDrops = true };
        MethodRun run = pipeline.Add(new PilotStation(Scenario, Predictor.Learned, threads));
        foreach (int[] numbers in Enumerable.Range(0, count).Chunk(SoundedChannels.BurstsAtOnce(Scenario, rounds)))
        {
            watch.Reached((double)numbers[0] / count);
            SoundedBurst[] bursts = new SoundedBurst[numbers.Length];
            sounders.For(numbers.Length, (sounder, i) => bursts[i] = Sound(sounder, layout, numbers[i]));
            pipeline.Serve(SoundedBurst.Observe(bursts));
        }

        return run.Result;
    }
}
