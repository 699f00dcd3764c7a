namespace PassML.Core;

/// <summary>
/// People who walk straight to a random place in the room, pause, and go on: the random waypoint model. A simulation
/// follows them over time. Everywhere else, a drop is a snapshot of them at a random moment.
/// </summary>
/// <param name="Speed">In m/s.</param>
/// <param name="Pause">The mean pause in seconds. Each is uniform from 0 to twice this.</param>
public sealed record WalkUsers(double Speed = 1, double Pause = 2) : UserDistribution
{
    internal override void Draw(OpenFloor floor, ref Rng rng, Span<Position> users)
    {
        foreach (ref Position user in users)
        {
            user = PlaceAtRandomMoment(floor, ref rng);
        }
    }

    internal Position PlaceAtRandomMoment(OpenFloor floor, ref Rng rng) => AtRandomMoment(floor, ref rng).Place(Speed);

    /// <summary>A walk and its pause. Two random places in a rectangle are about 0.36 of its diagonal apart.</summary>
    internal double MeanLegSeconds(Area area) => 0.36 * double.Hypot(area.Length, area.Width) / Speed + Pause;

    /// <summary>The users at each step. Each chunk overwrites the one before.</summary>
    internal IEnumerable<UserBatch> Over(Scenario scenario, long steps, double seconds, ulong key)
    {
        OpenFloor floor = new(scenario);
        Func<Position>[] walkers =
        [
            .. Enumerable
                .Range(0, scenario.Users.Count)
                .Select(k => Walker(floor, seconds, new(Rng.Key(key, RandomStream.Walk), k))),
        ];
        UserBatch batch = new((int)Math.Min(steps, Batch.ChunkDrops(scenario)), walkers.Length);
        return Batch.Stream(batch, steps, (chunk, done) =>
        {
            chunk.Origin = new(key, done);
            for (int i = 0; i < chunk.Values.Length; i++)
            {
                chunk.Values[i] = walkers[i % walkers.Length]();
            }
        });
    }

    /// <summary>
    /// One person, from a random moment on. Each call gives their place, and moves them on by a step.
    /// </summary>
    internal Func<Position> Walker(OpenFloor floor, double seconds, Rng rng)
    {
        Leg leg = AtRandomMoment(floor, ref rng);
        return () =>
        {
            Position place = leg.Place(Speed);
            leg = After(leg, seconds, floor, ref rng);
            return place;
        };
    }

    /// <summary>An open place, in plain sight of <paramref name="from"/> if that is given.</summary>
    private static Position Anywhere(OpenFloor floor, Position? from, ref Rng rng)
    {
        for (int draws = 0; draws < OpenFloor.MostDraws; draws++)
        {
            Position place = new(rng.Uniform(0, floor.Area.Length), rng.Uniform(0, floor.Area.Width));
            if (floor.IsOpen(place) && (from is not { } start || floor.IsClear(start, place)))
            {
                return place;
            }
        }

        return from ?? throw OpenFloor.NoRoom("a walk");
    }

    private Leg From(Position start, OpenFloor floor, ref Rng rng) =>
        new(start, Anywhere(floor, start, ref rng), rng.Uniform(0, 2 * Pause), 0);

    /// <summary>A random moment is the likelier to fall in a leg the longer that lasts.</summary>
    private Leg AtRandomMoment(OpenFloor floor, ref Rng rng)
    {
        double longest = double.Hypot(floor.Area.Length, floor.Area.Width) / Speed + 2 * Pause;
        while (true)
        {
            Leg leg = From(Anywhere(floor, null, ref rng), floor, ref rng) with { Elapsed = rng.Uniform(0, longest) };
            if (leg.Elapsed < leg.Duration(Speed))
            {
                return leg;
            }
        }
    }

    private Leg After(Leg leg, double seconds, OpenFloor floor, ref Rng rng)
    {
        // After this many legs nothing is remembered of where the step began.
        const int MostLegs = 100;
        leg = leg with { Elapsed = leg.Elapsed + seconds };
        for (int legs = 0; leg.Elapsed >= leg.Duration(Speed); legs++)
        {
            leg =
                legs < MostLegs
                    ? From(leg.End, floor, ref rng) with
                    {
                        Elapsed = leg.Elapsed - leg.Duration(Speed),
                    }
                    : AtRandomMoment(floor, ref rng);
        }

        return leg;
    }

    /// <summary>One walk and the pause after it, with the seconds since it began.</summary>
    private readonly record struct Leg(Position Start, Position End, double Rest, double Elapsed)
    {
        private double Length => double.Hypot(End.X - Start.X, End.Y - Start.Y);

        public double Duration(double speed) => Length / speed + Rest;

        public Position Place(double speed)
        {
            double share = Elapsed * speed < Length ? Elapsed * speed / Length : 1;
            return new(double.Lerp(Start.X, End.X, share), double.Lerp(Start.Y, End.Y, share));
        }
    }
}
