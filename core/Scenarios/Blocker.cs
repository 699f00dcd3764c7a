using System.Text.Json.Nodes;

namespace PassML.Core;

/// <summary>
/// A person or a vehicle that shadows paths, as an upright screen that stands on the floor and faces each ray. The
/// default size is a person's.
/// </summary>
public abstract record Blocker
{
    internal const double PersonWidth = 0.3;
    internal const double PersonHeight = 1.7;

    private protected Blocker() { }

    /// <summary>The screen's width.</summary>
    public double Width { get; init; } = PersonWidth;

    /// <summary>Its top, above the floor.</summary>
    public double Height { get; init; } = PersonHeight;

    /// <summary>How many screens it stands for.</summary>
    internal virtual int Screens => 1;

    internal static Blocker Read(JsonTree json)
    {
        json.AllowKeysOf("blockers");
        string[] kinds = [.. ((string[])["at", "count", "route"]).Where(key => json[key] is not null)];
        json.Forbid(kinds is ["at"], "is for a blocker that moves", "speed");
        Blocker blocker = kinds switch
        {
            ["at"] => new StandingBlocker(json.Need("at").AsPosition()),
            ["count"] => new WalkingBlockers(
                json.Need("count").Integer,
                json["speed"]?.Number ?? new WalkUsers().Speed
            ),
            ["route"] => new RouteBlocker(
                json.Need("route").List(corner => corner.AsPosition()),
                json.Need("speed").Number
            ),
            _ => throw json.Error("needs exactly one of \"at\", \"count\" and \"route\""),
        };
        return blocker with
        {
            Width = json["width"]?.Number ?? PersonWidth,
            Height = json["height"]?.Number ?? PersonHeight,
        };
    }

    internal static void Check(Scenario scenario)
    {
        foreach ((int i, Blocker blocker) in scenario.Blockers.Index())
        {
            string key = $"blockers[{i}]";
            ScenarioRules.Within(
                blocker.Width,
                0.01,
                Math.Max(scenario.Area.Length, scenario.Area.Width),
                $"{key}.width"
            );
            ScenarioRules.Within(blocker.Height, 0.01, scenario.Surfaces?.Height ?? 1000, $"{key}.height");
            blocker.Check(scenario.Area, key);
        }

        long screens = scenario.Blockers.Sum(blocker => (long)blocker.Screens);
        ScenarioRules.Require(
            screens <= Limits.Blockers,
            "blockers",
            $"are {screens}, over the limit of {Limits.Blockers}"
        );
        ScenarioRules.Require(
            !scenario.HasScreens || scenario.Users.Height >= 0,
            "users.height",
            $"is below the floor, on which bodies and blockers stand"
        );
    }

    internal JsonObject ToJson() => Json.Object([.. OwnKeys(), ("width", Width), ("height", Height)]);

    /// <summary>Where one of its screens is at a random moment.</summary>
    internal abstract Position AtRandomMoment(OpenFloor floor, ref Rng rng);

    private protected static void RequireInside(Position place, Area area, string key) =>
        ScenarioRules.Require(
            place.X >= 0 && place.X <= area.Length && place.Y >= 0 && place.Y <= area.Width,
            key,
            $"[{place.X}, {place.Y}] is outside the {area.Length} × {area.Width} m area"
        );

    private protected abstract (string, JsonNode?)[] OwnKeys();

    private protected abstract void Check(Area area, string key);
}

/// <summary>A blocker that stands still.</summary>
/// <param name="At">Its middle.</param>
public sealed record StandingBlocker(Position At) : Blocker
{
    internal override Position AtRandomMoment(OpenFloor floor, ref Rng rng) => At;

    private protected override (string, JsonNode?)[] OwnKeys() => [("at", Shapes.Write(At))];

    private protected override void Check(Area area, string key) => RequireInside(At, area, $"{key}.at");
}

/// <summary>People who are not users, and who walk as <see cref="WalkUsers"/> do.</summary>
/// <param name="Count">How many.</param>
/// <param name="Speed">In m/s.</param>
public sealed record WalkingBlockers(int Count, double Speed = 1) : Blocker
{
    internal override int Screens => Count;

    internal WalkUsers Walk => new(Speed);

    internal override Position AtRandomMoment(OpenFloor floor, ref Rng rng) => Walk.PlaceAtRandomMoment(floor, ref rng);

    private protected override (string, JsonNode?)[] OwnKeys() => [("count", Count), ("speed", Speed)];

    private protected override void Check(Area area, string key)
    {
        ScenarioRules.Within(Count, 0, Limits.Blockers, $"{key}.count");
        ScenarioRules.Within(Speed, 1e-6, 1000, $"{key}.speed");
    }
}

/// <summary>A blocker that goes to and fro, such as a forklift. A run begins with it at the first corner.</summary>
/// <param name="Route">Two corners or more, with straight legs between them.</param>
/// <param name="Speed">In m/s.</param>
public sealed record RouteBlocker(IReadOnlyList<Position> Route, double Speed) : Blocker
{
    /// <summary>The seconds that it takes there and back.</summary>
    internal double Period => 2 * Route.Zip(Route.Skip(1), Distance).Sum() / Speed;

    internal Position At(double seconds)
    {
        double metres = Speed * Math.Abs(Math.IEEERemainder(seconds, Period));
        for (int corner = 1; corner < Route.Count; corner++)
        {
            (Position from, Position to) = (Route[corner - 1], Route[corner]);
            double leg = Distance(from, to);
            if (metres < leg)
            {
                return new(double.Lerp(from.X, to.X, metres / leg), double.Lerp(from.Y, to.Y, metres / leg));
            }

            metres -= leg;
        }

        return Route[^1];
    }

    internal override Position AtRandomMoment(OpenFloor floor, ref Rng rng) => At(rng.Uniform() * Period);

    private protected override (string, JsonNode?)[] OwnKeys() =>
        [("route", Json.List(Route.Select(Shapes.Write))), ("speed", Speed)];

    private protected override void Check(Area area, string key)
    {
        ScenarioRules.Within(Speed, 1e-6, 1000, $"{key}.speed");
        ScenarioRules.Require(Route.Distinct().Count() > 1, $"{key}.route", $"needs two different corners or more");
        Route.ToList().ForEach(corner => RequireInside(corner, area, $"{key}.route"));
    }

    private static double Distance(Position from, Position to) => double.Hypot(to.X - from.X, to.Y - from.Y);
}
