namespace PassML.Inference.ShortTerm.Prediction.Sounding;

/// <summary>
/// The first stage of a pipeline with pilots. It is given the steps of a run in order, and makes a window of every
/// few. A step that has none counts as one with nobody present.
/// </summary>
/// <param name="scenario">The room, with its motion and pilots.</param>
/// <param name="stride">Steps with someone present from one window to the next.</param>
/// <param name="threads">0 for every core.</param>
internal sealed class SoundedChannels(Scenario scenario, long stride, int threads) : IChannelSource
{
    private readonly Workers<PilotSounder> _sounders = new(threads, () => new(scenario));
    private readonly int _stepsKept = PilotSounder.StepsSpanned(scenario) + 1;
    private Trajectory? _past;
    private long _steps;
    private long _occupied;

    public Observation Observe(UserBatch users, IAntennaPositions antennas) =>
        PilotExample.Observe(scenario, Sound(users, antennas), Pilots.Instants);

    /// <summary>The window of each step, where it has one.</summary>
    public PilotExample?[] Sound(UserBatch users, IAntennaPositions antennas)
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

        PilotExample?[] windows = new PilotExample?[users.Drops];
        _sounders.For(sounded.Count, (sounder, i) =>
            windows[sounded[i]] = sounder.Sound(trajectory, before + sounded[i], new(key, _steps + sounded[i]))
        );
        _steps += users.Drops;
        return windows;
    }
}
