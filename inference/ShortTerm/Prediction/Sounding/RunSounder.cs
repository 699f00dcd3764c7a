namespace PassML.Inference.ShortTerm.Prediction.Sounding;

/// <summary>
/// Sounds a run over time. It is given the steps in order, and sounds one burst in each stride of them.
/// </summary>
/// <param name="scenario">The room, with its motion and pilots.</param>
/// <param name="stride">
/// Steps with someone present from one burst to the next. Null is one burst in each batch of steps that it is given.
/// </param>
/// <param name="rounds">How many rounds each burst serves.</param>
/// <param name="threads">0 for every core.</param>
/// <param name="settling">See <see cref="PilotSounder.Settling"/>.</param>
internal sealed class RunSounder(Scenario scenario, long? stride, int rounds, int threads, int settling = 0)
{
    private readonly Workers<PilotSounder> _sounders = new(threads, () =>
        new(scenario) { Served = rounds, Settling = settling }
    );
    private readonly int _stepsKept = PilotSounder.StepsSpanned(scenario, rounds + settling) + 1;
    private Trajectory? _past;
    private long _steps;
    private long _occupied;

    /// <summary>One that spreads as many bursts as these moments cost over the steps with someone present.</summary>
    public static RunSounder Of(Scenario scenario, long occupied, int? moments, int threads, int settling) =>
        new(
            scenario,
            moments is null ? null : Math.Max(1, occupied / Burst.CountFor(scenario, moments.Value)),
            Burst.RoundsFor(scenario),
            threads,
            settling
        );

    /// <summary>The bursts of the next steps, a few at a time, with each burst's index in those steps.</summary>
    public IEnumerable<(int[] Steps, Burst[] Bursts)> Sound(UserBatch users, IAntennaPositions antennas)
    {
        Trajectory trajectory = Trajectory.Join(_past, new(users, Trajectory.LayoutsOf(antennas, users.Drops)));
        int kept = Math.Min(_stepsKept, trajectory.Users.Drops);
        _past = trajectory.Part(trajectory.Users.Drops - kept, kept);

        int before = trajectory.Users.Drops - users.Drops;
        ulong key = Rng.Key(users.Origin.Key, RandomStream.Pilots);
        int[] occupied = [.. users.OccupiedDrops()];
        List<int> sounded = stride is { } length ? OneInEachStride(occupied, length, key) : OneOf(occupied, key);
        long first = _steps;
        _steps += users.Drops;
        (int[], Burst[]) SoundAt(int[] steps)
        {
            Burst[] bursts = new Burst[steps.Length];
            _sounders.For(steps.Length, (sounder, i) =>
                bursts[i] = sounder.Sound(trajectory, before + steps[i], new(key, first + steps[i]))
            );
            return (steps, bursts);
        }

        return sounded.Chunk(Burst.AtOnce(scenario, rounds)).Select(SoundAt);
    }

    /// <summary>A random step in each stride, so that bursts do not lock to the controller's period.</summary>
    private List<int> OneInEachStride(int[] steps, long length, ulong key)
    {
        List<int> sounded = [];
        foreach (int step in steps)
        {
            (long number, long offset) = Math.DivRem(_occupied++, length);
            Rng place = new(key, -1 - number);
            if (offset == (long)(place.Uniform() * length))
            {
                sounded.Add(step);
            }
        }

        return sounded;
    }

    private List<int> OneOf(int[] steps, ulong key)
    {
        Rng place = new(key, -1 - _steps);
        return steps is [] ? [] : [steps[place.Below(steps.Length)]];
    }
}
