namespace PassML.Core;

/// <summary>Where users may be: the area, less the obstacles that the scenario has them avoid.</summary>
internal sealed class OpenFloor(Scenario scenario)
{
    /// <summary>A user with no open place in this many draws has none.</summary>
    public const int MostDraws = 10_000;

    private readonly Obstacle[] _avoided = scenario.Users.AvoidObstacles
        ? [.. scenario.Obstacles.Where(obstacle => obstacle.Height > scenario.Users.Height)]
        : [];

    public Area Area => scenario.Area;

    public static InputException NoRoom(string whom) =>
        new($"the obstacles leave no open place for {whom}", place: "users.avoidObstacles");

    public static void Check(Scenario scenario)
    {
        if (scenario.Users.AvoidObstacles)
        {
            ScenarioRules.Require(
                scenario.Users.Distribution is not TraceUsers,
                "users.avoidObstacles",
                $"a trace's users are where they were recorded"
            );
            Rng rng = new(0, 0);
            new OpenFloor(scenario).Draw(ref rng, new Position[scenario.Users.Count]);
        }
    }

    public bool IsOpen(Position place) => _avoided is [] || !IsCovered(place);

    public bool IsClear(Position from, Position to) => _avoided is [] || !IsCrossed(from, to);

    /// <summary>Places the users of one drop. Whoever falls in an obstacle is drawn again.</summary>
    public void Draw(ref Rng rng, Span<Position> users)
    {
        UserDistribution distribution = scenario.Users.Distribution;
        distribution.Draw(this, ref rng, users);
        Span<Position> again = stackalloc Position[_avoided.Length > 0 ? users.Length : 0];
        for (int draws = 1; _avoided.Length > 0 && FirstCovered(users) is var covered and >= 0; draws++)
        {
            distribution.Draw(this, ref rng, draws < MostDraws ? again : throw NoRoom($"user {covered}"));
            for (int k = covered; k < users.Length; k++)
            {
                users[k] = IsOpen(users[k]) ? users[k] : again[k];
            }
        }
    }

    private bool IsCovered(Position place) => Array.Exists(_avoided, obstacle => obstacle.Covers(place));

    private bool IsCrossed(Position from, Position to) =>
        Array.Exists(_avoided, obstacle => obstacle.IsBetween(from, to));

    private int FirstCovered(ReadOnlySpan<Position> users)
    {
        for (int k = 0; k < users.Length; k++)
        {
            if (!IsOpen(users[k]))
            {
                return k;
            }
        }

        return -1;
    }
}
