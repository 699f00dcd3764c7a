namespace PassML.Inference.ShortTerm.Prediction.Sounding;

/// <summary>
/// The first stage of a pipeline with pilots. It is given the steps of a run in order, and makes a burst of every few.
/// </summary>
/// <param name="scenario">The room, with its motion and pilots.</param>
/// <param name="stride">Steps with someone present from one burst to the next.</param>
/// <param name="rounds">How many rounds each burst serves.</param>
/// <param name="threads">0 for every core.</param>
internal sealed class SoundedChannels(Scenario scenario, long stride, int rounds, int threads)
{
    /// <summary>Enough for turns and margins to settle in a quarter of them.</summary>
    private const int RoundsWithFeedback = 40;

    /// <summary>About this many rounds are in memory at once, whatever the threads.</summary>
    private const int RoundsAtOnce = 256;

    private readonly Workers<PilotSounder> _sounders = new(threads, () => new(scenario) { Served = rounds });
    private readonly int _stepsKept = PilotSounder.StepsSpanned(scenario, rounds) + 1;
    private Trajectory? _past;
    private long _steps;
    private long _occupied;

    /// <summary>The rounds of a burst on which a scenario's rates can be measured.</summary>
    public static int RoundsFor(Scenario scenario) => scenario.HasFeedback ? RoundsWithFeedback : 1;

    /// <summary>How many such bursts measure a rate about as well as this many single windows would.</summary>
    public static int BurstsFor(Scenario scenario, int windows)
    {
        const int WindowsPerBurst = 25;
        return Math.Max(2, scenario.HasFeedback ? windows / WindowsPerBurst : windows);
    }

    public static int BurstsAtOnce(Scenario scenario, int rounds) =>
        Math.Max(1, RoundsAtOnce / Math.Max(rounds, scenario.Subcarriers));

    /// <summary>The bursts of the next steps, a few at a time, with the step of each among these.</summary>
    public IEnumerable<(int[] Steps, SoundedBurst[] Bursts)> Sound(UserBatch users, IAntennaPositions antennas)
    {
        Trajectory trajectory = Trajectory.Join(_past, new(users, Trajectory.LayoutsOf(antennas, users.Drops)));
        int kept = Math.Min(_stepsKept, trajectory.Users.Drops);
        _past = trajectory.Part(trajectory.Users.Drops - kept, kept);

        int before = trajectory.Users.Drops - users.Drops;
        ulong key = Rng.Key(users.Origin.Key, RandomStream.Pilots);
        List<int> sounded = [];
        foreach (int step in Enumerable.Range(0, users.Drops).Where(step => users.CountPresent(step) > 0))
        {
            // The same place in every stride could fall on the same moment of each of the controller's periods.
            Rng place = new(key, -1 - _occupied / stride);
            sounded.AddRange(_occupied++ % stride == (long)(place.Uniform() * stride) ? [step] : []);
        }

        long first = _steps;
        _steps += users.Drops;
        (int[], SoundedBurst[]) SoundAt(int[] steps)
        {
            SoundedBurst[] bursts = new SoundedBurst[steps.Length];
            _sounders.For(steps.Length, (sounder, i) =>
                bursts[i] = sounder.Sound(trajectory, before + steps[i], new(key, first + steps[i]))
            );
            return (steps, bursts);
        }

        return sounded.Chunk(BurstsAtOnce(scenario, rounds)).Select(SoundAt);
    }
}
