namespace PassML.Core;

/// <summary>
/// A scenario's bodies and blockers as one list of screens, the users' own bodies first. Each has a pose: for a body
/// the unit vector along which its user faces, and for a blocker its place.
/// </summary>
internal sealed class Screens(Scenario scenario)
{
    /// <summary>From a device to the body that holds it, in metres.</summary>
    public const double Reach = 0.3;

    /// <summary>A user turns only on moving this many metres, so that a tracker's jitter does not spin them.</summary>
    private const double LeastMove = 0.05;

    /// <summary>
    /// Someone who has never moved turns to a random way about this often, in seconds. Otherwise a whole run would rest
    /// on one draw, which its interval could not show. A walker sets off sooner.
    /// </summary>
    private const double SecondsBetweenTurns = 10;

    private readonly OpenFloor _floor = new(scenario);
    private readonly Blocker[] _blockers =
    [
        .. scenario.Blockers.SelectMany(blocker => Enumerable.Repeat(blocker, blocker.Screens)),
    ];

    public int Bodies { get; } = scenario.Users.Bodies ? scenario.Users.Count : 0;

    public int Count => Bodies + _blockers.Length;

    public static int CountIn(Scenario scenario) => new Screens(scenario).Count;

    public (double Width, double Height) SizeOf(int screen) =>
        screen < Bodies
            ? (Blocker.PersonWidth, Blocker.PersonHeight)
            : (_blockers[screen - Bodies].Width, _blockers[screen - Bodies].Height);

    /// <summary>A screen's middle in a drop that has poses. The body of an absent user is absent too.</summary>
    public Position PlaceOf(int screen, UserBatch users, int drop)
    {
        Position pose = users.Poses![drop * Count + screen];
        return screen < Bodies
            ? new(users[drop][screen].X - Reach * pose.X, users[drop][screen].Y - Reach * pose.Y)
            : pose;
    }

    public Position PoseAtRandomMoment(int screen, ref Rng rng) =>
        screen < Bodies ? AnyHeading(ref rng) : _blockers[screen - Bodies].AtRandomMoment(_floor, ref rng);

    /// <summary>A pose between two steps. A body turns evenly, and the shorter way round.</summary>
    public Position Between(int screen, Position from, Position to, double share)
    {
        if (screen >= Bodies || from == to)
        {
            return new(double.Lerp(from.X, to.X, share), double.Lerp(from.Y, to.Y, share));
        }

        double start = Math.Atan2(from.Y, from.X);
        double turn = Math.IEEERemainder(Math.Atan2(to.Y, to.X) - start, 2 * Math.PI);
        (double sin, double cos) = Math.SinCos(start + share * turn);
        return new(cos, sin);
    }

    /// <summary>Consecutive steps of a run, with their poses.</summary>
    /// <param name="steps">The users.</param>
    /// <param name="key">Picks the walks.</param>
    /// <param name="startsAnywhere">
    /// Whether those on a route begin at a random moment, and not at its first corner.
    /// </param>
    public IEnumerable<UserBatch> Over(IEnumerable<UserBatch> steps, ulong key, bool startsAnywhere)
    {
        key = Rng.Key(key, RandomStream.Blockers);
        Func<Position>[] blockers =
        [
            .. _blockers.Select((blocker, i) => Mover(blocker, new(key, Bodies + i), startsAnywhere)),
        ];
        Heading[]? headings = null;
        foreach (UserBatch users in steps)
        {
            headings ??= [.. Enumerable.Range(0, Bodies).Select(k => FirstHeading(users, k, new(key, k)))];
            users.Poses = Count > 0 ? new Position[users.Drops * Count] : null;
            for (int i = 0; i < users.Drops * Count; i++)
            {
                (int step, int screen) = Math.DivRem(i, Count);
                users.Poses![i] =
                    screen < Bodies ? headings[screen].After(users[step][screen]) : blockers[screen - Bodies]();
            }

            yield return users;
        }
    }

    private static Position AnyHeading(ref Rng rng)
    {
        (double sin, double cos) = double.SinCosPi(2 * rng.Uniform());
        return new(cos, sin);
    }

    /// <summary>Someone who is walking at the first step already faces that way. Anyone else faces any way.</summary>
    private Heading FirstHeading(UserBatch users, int k, Rng rng)
    {
        Heading ahead = new(AnyHeading(ref rng), turnChance: 0, rng);
        ahead.After(users[0][k]);
        double turnChance = scenario.Users.Distribution is WalkUsers ? 0 : scenario.Motion!.Step / SecondsBetweenTurns;
        return new(ahead.After(users[Math.Min(1, users.Drops - 1)][k]), turnChance, rng);
    }

    /// <summary>Each call gives a blocker's place, and moves it on by a step.</summary>
    private Func<Position> Mover(Blocker blocker, Rng rng, bool startsAnywhere)
    {
        double step = scenario.Motion!.Step;
        switch (blocker)
        {
            case WalkingBlockers people:
                return people.Walk.Walker(_floor, step, rng);
            case RouteBlocker vehicle:
                (double start, long steps) = (startsAnywhere ? rng.Uniform() * vehicle.Period : 0, 0);
                return () => vehicle.At(start + step * steps++);
            default:
                return () => ((StandingBlocker)blocker).At;
        }
    }

    /// <summary>The way that a user last moved.</summary>
    private sealed class Heading(Position direction, double turnChance, Rng rng)
    {
        private Position _lastTurn = Position.Absent;

        public Position After(Position place)
        {
            (double dx, double dy) = (place.X - _lastTurn.X, place.Y - _lastTurn.Y);
            double metres = double.Hypot(dx, dy);
            if (metres >= LeastMove)
            {
                (direction, turnChance) = (new(dx / metres, dy / metres), 0);
            }
            else if (rng.Chance(turnChance))
            {
                direction = AnyHeading(ref rng);
            }

            _lastTurn = metres < LeastMove ? _lastTurn : place;
            return direction;
        }
    }
}
