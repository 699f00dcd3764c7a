namespace PassML.Inference.ShortTerm.Prediction.Sounding;

/// <summary>
/// The first stage of a pipeline with pilots. It is given the steps of a run in order, and makes a window of every
/// few. A step that has none counts as one with nobody present.
/// </summary>
/// <param name="scenario">The room, with its motion and pilots.</param>
/// <param name="stride">Steps from one window to the next.</param>
/// <param name="threads">0 for every core.</param>
internal sealed class SoundedChannels(Scenario scenario, long stride, int threads) : IChannelSource
{
    private readonly Workers<PilotSounder> _sounders = new(threads, () => new(scenario));
    private readonly int _stepsKept = PilotSounder.StepsSpanned(scenario) + 1;
    private Trajectory? _past;
    private long _steps;

    public Observation Observe(UserBatch users, IAntennaPositions antennas) =>
        PilotExample.Observe(scenario, Sound(users, antennas), PilotSounder.Instants);

    /// <summary>The window of each step, where it has one.</summary>
    public PilotExample?[] Sound(UserBatch users, IAntennaPositions antennas)
    {
        Trajectory trajectory = _past = Continued(users, Trajectory.LayoutsOf(antennas, users.Drops));
        int before = trajectory.Users.Drops - users.Drops;
        ulong key = Rng.Key(users.Origin.Key, RandomStream.Pilots);
        PilotExample?[] windows = new PilotExample?[users.Drops];
        _sounders.For(users.Drops, (sounder, step) =>
        {
            long number = _steps + step;

            // The same place in every stride could fall on the same moment of each of the controller's periods.
            Rng place = new(key, -1 - number / stride);
            bool isSounded = number % stride == (long)(place.Uniform() * stride);
            windows[step] = isSounded ? sounder.Sound(trajectory, before + step, new(key, number)) : null;
        });
        _steps += users.Drops;
        return windows;
    }

    /// <summary>The new steps, after as many earlier ones as a window can need.</summary>
    private Trajectory Continued(UserBatch users, LayoutBatch layouts)
    {
        int kept = Math.Min(_stepsKept, _past?.Users.Drops ?? 0);
        Trajectory joined = new(
            new(kept + users.Drops, users.Users),
            new(kept + users.Drops, layouts.Waveguides, layouts.Antennas)
        );
        _past?.Users.CopyUsers((_past.Users.Drops - kept) * users.Users, kept * users.Users, joined.Users, 0);
        _past?.Layouts.Memory.Span[^(kept * layouts.Width)..].CopyTo(joined.Layouts.Memory.Span);
        users.CopyUsers(0, users.Drops * users.Users, joined.Users, kept * users.Users);
        layouts.Memory.Span.CopyTo(joined.Layouts.Memory.Span[(kept * layouts.Width)..]);
        return joined;
    }
}
