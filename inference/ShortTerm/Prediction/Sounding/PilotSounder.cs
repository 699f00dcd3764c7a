using System.Numerics;

namespace PassML.Inference.ShortTerm.Prediction.Sounding;

/// <summary>
/// One thread's simulation of pilots: what the base station measures in a burst of a trajectory, and the true channel
/// at its instants. Whatever is random about the channel holds for the whole burst.
/// </summary>
internal sealed class PilotSounder
{
    private readonly Scenario _scenario;
    private readonly CellConfig _cell;
    private readonly Motion _motion;
    private readonly Pilots _pilots;
    private readonly double _noise; // the deviation of a pilot's real part, and of its imaginary
    private readonly BurstTracer _tracer;
    private readonly Screens _screens;

    public PilotSounder(Scenario scenario)
    {
        _scenario = scenario;
        _motion = Controller.MotionOf(scenario);
        _pilots = PilotHistory.PilotsOf(scenario);
        _cell = new(scenario);
        _noise = Math.Sqrt(_cell.PilotNoise / 2) / scenario.Link.Gain;
        (_tracer, _screens) = (new(scenario), new(scenario));
        Ahead = _pilots.Ahead;
    }

    /// <summary>The rounds in the window of each moment.</summary>
    public int Rounds { get; init; } = PilotHistory.MostRounds;

    /// <summary>
    /// Further rounds in the window of a burst's first moment. They change nothing else about the burst.
    /// </summary>
    public int Settling { get; init; }

    /// <summary>How many consecutive rounds a burst serves.</summary>
    public int Served { get; init; } = 1;

    /// <summary>The instants to serve, in seconds after each round.</summary>
    public double[] Ahead { get; init; }

    /// <summary>The steps that a burst of this many served and settling rounds can reach back over.</summary>
    public static int StepsSpanned(Scenario scenario, int served = 1)
    {
        double seconds = (PilotHistory.MostRounds + served - 1) * scenario.Pilots!.Period + scenario.Pilots.Delay;
        double steps = Math.Ceiling(seconds / scenario.Motion!.Step);
        ScenarioRules.Require(
            steps <= Limits.StepsPerPeriod,
            "pilots.period",
            $"makes a predictor look back over more than {Limits.StepsPerPeriod} steps"
        );
        return (int)steps;
    }

    /// <summary>
    /// A burst whose last instant is at a random time within the step before this one. Only those who are present
    /// throughout are in it.
    /// </summary>
    public Burst Sound(Trajectory trajectory, int step, Rng rng)
    {
        // Times count from the last round, in seconds and then in steps.
        int sounded = Rounds + Served - 1;
        double[] rounds = [.. Enumerable.Range(1 - sounded, sounded).Select(round => round * _pilots.Period)];
        IEnumerable<double> instants = rounds[^Served..].SelectMany(round => Ahead.Select(seconds => round + seconds));
        double lastRound = step - rng.Uniform() - Ahead[^1] / _motion.Step;
        double[] times = [.. rounds.Concat(instants).Select(seconds => lastRound + seconds / _motion.Step)];

        BurstScene scene = new(_scenario, _screens, trajectory, ref rng);
        (UserBatch users, double[] layouts) = (scene.UsersAt(times), scene.LayoutsAt(times));
        DropOrigin origin = new(rng.Bits(), 0);
        double[] advances = ChainDelays.Of(_scenario, layouts);
        BurstChannels channels = _tracer.Trace(scene, times, advances, origin);

        Position[][] reported = [.. Enumerable.Range(Rounds - 1, Served).Select(round => users[round].ToArray())];
        foreach (Position[] places in reported)
        {
            foreach (ref Position user in places.AsSpan())
            {
                (double x, double y) = rng.NormalPair();
                user = new(user.X + _motion.PositioningError * x, user.Y + _motion.PositioningError * y);
            }
        }

        Complex[] pilots = Measured(channels.Means[..(sounded * _cell.Shape.Length)], reported[0], ref rng);
        double[] earlier =
        [
            .. Enumerable.Range(-Settling, Settling).Select(round => times[0] + round * _pilots.Period / _motion.Step),
        ];
        (Complex[] earlierPilots, double[] earlierLayouts) = ([], scene.LayoutsAt(earlier));
        if (Settling > 0)
        {
            UserBatch before = scene.UsersAt(earlier);
            Position[] present = [.. reported[0].Select((user, k) => user.IsAbsent() ? user : before[0][k])];
            earlierPilots = Measured(_tracer.Trace(scene, earlier, advances, origin).Means, present, ref rng);
        }

        PilotExample Moment(int round)
        {
            (int entries, int antennas) = (_cell.Shape.Length, trajectory.Layouts.Width);
            int firstInstant = sounded + round * Ahead.Length;
            double[] course =
            [
                .. round == 0 ? earlierLayouts : [],
                .. layouts.AsSpan(round * antennas, Rounds * antennas),
                .. layouts.AsSpan(firstInstant * antennas, Ahead.Length * antennas),
            ];
            Complex[] window =
            [
                .. round == 0 ? earlierPilots : [],
                .. pilots.AsSpan(round * entries, Rounds * entries),
            ];
            Complex[] truth = channels.Means.AsSpan(firstInstant * entries, Ahead.Length * entries).ToArray();
            PilotHistory history = new(_cell.Shape, window, Ahead, course, reported[round])
            {
                VariancesInGroup = channels.VariancesInGroup(Rounds - 1 + round),
            };
            return new(_cell, history, truth) { TruthInGroups = channels.InGroups(firstInstant, Ahead.Length) };
        }

        return new(Served, Moment);
    }

    /// <summary>Adds noise, and a random phase for each user and round.</summary>
    private Complex[] Measured(Complex[] channels, Position[] users, ref Rng rng)
    {
        (int waveguides, int length) = (_cell.Shape.Antennas, _cell.Shape.Length);
        int entries = users.Length * waveguides;
        for (int row = 0; row < channels.Length / length * users.Length; row++)
        {
            (int round, int k) = Math.DivRem(row, users.Length);
            Complex rotation = Complex.FromPolarCoordinates(users[k].IsAbsent() ? 0 : 1, 2 * Math.PI * rng.Uniform());
            for (int first = round * length + k * waveguides; first < (round + 1) * length; first += entries)
            {
                foreach (ref Complex entry in channels.AsSpan(first, waveguides))
                {
                    (double re, double im) = rng.NormalPair();
                    entry = (entry + _noise * new Complex(re, im)) * rotation;
                }
            }
        }

        return channels;
    }
}
