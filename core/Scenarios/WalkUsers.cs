namespace PassML.Core;

/// <summary>
/// People who walk straight to a random place in the room, pause, and go on: the random waypoint model. A simulation
/// follows them over time. Everywhere else, a drop is a snapshot of them at a random moment.
/// </summary>
/// <param name="Speed">In m/s.</param>
/// <param name="Pause">The mean pause in seconds. Each is uniform from 0 to twice this.</param>
public sealed record WalkUsers(double Speed = 1, double Pause = 2) : UserDistribution
{
    internal override void Draw(Area area, ref Rng rng, Span<Position> users)
    {
        foreach (ref Position user in users)
        {
            user = AtRandomMoment(area, ref rng).Place(Speed);
        }
    }

    /// <summary>The users at each step. Each chunk overwrites the one before.</summary>
    internal IEnumerable<UserBatch> Over(Scenario scenario, long steps, double seconds, ulong key)
    {
        Rng[] rngs =
        [
            .. Enumerable.Range(0, scenario.Users.Count).Select(k => new Rng(Rng.Key(key, RandomStream.Walk), k)),
        ];
        Leg[] legs = [.. Enumerable.Range(0, rngs.Length).Select(k => AtRandomMoment(scenario.Area, ref rngs[k]))];
        UserBatch batch = new((int)Math.Min(steps, Batch.ChunkDrops(scenario)), legs.Length);
        return Batch.Stream(batch, steps, (chunk, done) =>
        {
            chunk.Origin = new(key, done);
            for (int i = 0; i < chunk.Values.Length; i++)
            {
                int k = i % legs.Length;
                chunk.Values[i] = legs[k].Place(Speed);
                legs[k] = After(legs[k], seconds, scenario.Area, ref rngs[k]);
            }
        });
    }

    private static Position Anywhere(Area area, ref Rng rng) =>
        new(rng.Uniform(0, area.Length), rng.Uniform(0, area.Width));

    private Leg From(Position start, Area area, ref Rng rng) =>
        new(start, Anywhere(area, ref rng), rng.Uniform(0, 2 * Pause), 0);

    /// <summary>A random moment is the likelier to fall in a leg the longer that lasts.</summary>
    private Leg AtRandomMoment(Area area, ref Rng rng)
    {
        double longest = double.Hypot(area.Length, area.Width) / Speed + 2 * Pause;
        while (true)
        {
            Leg leg = From(Anywhere(area, ref rng), area, ref rng) with { Elapsed = rng.Uniform(0, longest) };
            if (leg.Elapsed < leg.Duration(Speed))
            {
                return leg;
            }
        }
    }

    private Leg After(Leg leg, double seconds, Area area, ref Rng rng)
    {
        // After this many legs nothing is remembered of where the step began.
        const int MostLegs = 100;
        leg = leg with { Elapsed = leg.Elapsed + seconds };
        for (int legs = 0; leg.Elapsed >= leg.Duration(Speed); legs++)
        {
            leg =
                legs < MostLegs
                    ? From(leg.End, area, ref rng) with
                    {
                        Elapsed = leg.Elapsed - leg.Duration(Speed),
                    }
                    : AtRandomMoment(area, ref rng);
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
