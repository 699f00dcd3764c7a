using System.Runtime.CompilerServices;

namespace PassML.Core;

/// <summary>What makes a scenario possible. Each error's place is the JSON key at fault.</summary>
internal static class ScenarioRules
{
    public static void Check(Scenario scenario)
    {
        ScenarioKeys.CheckRanges(scenario);

        CheckWaveguides(scenario);
        CheckUsers(scenario);
        scenario.Band?.Check(scenario);
        CheckRateTarget(scenario);
        LineOfSight.Check(scenario);
        Blocker.Check(scenario);

        scenario.Motion?.Check();
        scenario.Surfaces?.Check(scenario);
        scenario.Link.Check(scenario.Users.Count);
        scenario.Pilots?.Check(scenario);
        LinkAdaptation.Check(scenario);
        scenario.Nr?.Check(scenario);
        CheckRadioHeads(scenario);
        Require(
            scenario.Access != Access.Noma || scenario.Waveguides.Count == 1,
            "access",
            $"{Link.NomaIsForOneWaveguide}"
        );
        Require(scenario.Obstacles.Count <= Limits.Obstacles, "obstacles", $"there can be at most {Limits.Obstacles}");
        for (int i = 0; i < scenario.Obstacles.Count; i++)
        {
            CheckObstacle(scenario.Obstacles[i], scenario.Area, $"obstacles[{i}]");
        }
    }

    public static void Within(double value, double low, double high, string key)
    {
        Require(!(value < 0 && low >= 0), key, $"cannot be negative, but is {value}");
        Require(value >= low && value <= high, key, $"must be from {low:0.######} to {high}, but is {value}");
    }

    public static void Require(
        bool holds,
        string key,
        [InterpolatedStringHandlerArgument(nameof(holds))] CauseText cause
    )
    {
        if (!holds)
        {
            throw new InputException(cause.ToString(), place: key);
        }
    }

    /// <exception cref="InputException">The waveguides' y is still to be searched.</exception>
    public static void RequireKnownY(Scenario scenario, string needer) =>
        Require(
            !scenario.Waveguides.SearchY,
            "waveguides.searchY",
            $"leaves the waveguides' y open, and {needer} needs it; "
                + $"in its place, state the waveguides.y that 'passml place' or 'passml plan' finds"
        );

    private static void CheckRadioHeads(Scenario scenario)
    {
        if (scenario.RadioHeads is not [])
        {
            Require(scenario.Pilots is not null, "radioHeads", $"are a rival on the link, so they need pilots");
            Require(
                scenario.RadioHeads.Count <= Bounds.Waveguides.High,
                "radioHeads",
                $"there can be at most {Bounds.Waveguides.High}"
            );
            CheckPlaces(scenario.RadioHeads, scenario.Area, margin: 0, "radioHeads");
        }
    }

    private static void CheckRateTarget(Scenario scenario)
    {
        if (scenario.RateTargetMbps is { } target)
        {
            Require(scenario.Band is not null, "rateTargetMbps", $"needs bandwidthMHz; rateTarget is in bit/s/Hz");
            Require(scenario.RateTarget is null, "rateTargetMbps", $"give either this or rateTarget, not both");
            Within(target, 0, Limits.Rate * scenario.Band!.WidthMHz, "rateTargetMbps");
        }
    }

    private static void CheckWaveguides(Scenario scenario)
    {
        (Waveguides guides, Area area) = (scenario.Waveguides, scenario.Area);
        Bounds.Waveguides.Check(guides.Count, "waveguides.count");
        Within(guides.PositionError, 0, Math.Min(1, area.Length), "waveguides.positionError");
        Within(guides.CosinePattern ?? 0, 0, 100, "waveguides.pattern.cosine");
        guides.Segments?.Check(scenario);
        Require(
            !guides.SearchY || guides.Y is null,
            "waveguides.searchY",
            $"cannot go with waveguides.y, which states it"
        );
        Require(
            !guides.SearchY || guides is { InLine: 1, Switched: false },
            "waveguides.searchY",
            $"cannot go with switched antennas or multiplexed segments"
        );
        if (guides.Feed is { } feeds)
        {
            Require(
                feeds.Count == 1 || feeds.Count == guides.Count,
                "waveguides.feed",
                $"has {feeds.Count} entries for {guides.Count} waveguides"
            );
            feeds.ToList().ForEach(feed => Within(feed, -Limits.Metres, Limits.Metres, "waveguides.feed"));
        }

        if (guides is { Y: { } y, MayOverhang: false })
        {
            int lines = guides.Count / guides.InLine;
            Require(
                y.Count == lines,
                "waveguides.y",
                $"has {y.Count} entries for {lines} {(guides.InLine > 1 ? "lines of segments" : "waveguides")}"
            );
            AllWithin(y, area.Width, "waveguides.y");
        }

        if (guides.MountingPoints is { } lists)
        {
            Require(
                guides.Grid is null,
                "waveguides.mountingPoints",
                $"give either a grid or mounting points, not both"
            );
            Require(
                lists.Count == 1 || lists.Count == guides.Count,
                "waveguides.mountingPoints",
                $"has {lists.Count} lists for {guides.Count} waveguides"
            );
            for (int n = 0; n < lists.Count; n++)
            {
                AllWithin(
                    lists[n],
                    area.Length,
                    lists.Count == 1 ? "waveguides.mountingPoints" : $"waveguides.mountingPoints[{n}]"
                );
            }
        }

        Require(
            guides.KeepOut.Count <= Limits.Obstacles,
            "waveguides.keepOut",
            $"there can be at most {Limits.Obstacles}"
        );
        for (int i = 0; i < guides.KeepOut.Count; i++)
        {
            CheckRange(guides.KeepOut[i].X, -Limits.Metres, Limits.Metres, $"waveguides.keepOut[{i}].x");
            foreach (int n in guides.KeepOut[i].Waveguides ?? [])
            {
                Within(n, 0, guides.Count - 1, $"waveguides.keepOut[{i}].waveguides");
            }
        }

        FeasibleSet[] feasibleSets = FeasibleSet.All(scenario);
        foreach (FeasibleSet feasible in guides.Switched ? feasibleSets : [])
        {
            CheckSwitched(feasible);
        }
    }

    private static void CheckSwitched(FeasibleSet feasible)
    {
        const string Key = "waveguides.switched";
        Require(feasible.IsDiscrete, Key, $"needs mountingPoints or a grid, to say where the antennas are");
        double[] points = [.. feasible.Points().Take(Limits.SwitchedPoints + 1)];
        Require(
            points.Length <= Limits.SwitchedPoints,
            Key,
            $"a waveguide can have at most {Limits.SwitchedPoints} points"
        );
        bool spaced = points
            .Zip(points.Skip(1))
            .All(pair => feasible.AtOrAfter(pair.First + feasible.Step) == pair.Second);
        Require(
            spaced,
            Key,
            $"every point has an antenna, so they must be at least minSpacing ({feasible.Spacing:G4} m) apart"
        );
    }

    private static void CheckUsers(Scenario scenario)
    {
        (Users users, Area area) = (scenario.Users, scenario.Area);
        Bounds.Users.Check(users.Count, "users.count");
        Within(users.Height, -Limits.Metres, Limits.Metres, "users.height");
        Require(
            users.Height < scenario.Waveguides.Height,
            "users.height",
            $"{users.Height} m is not below the waveguides, at {scenario.Waveguides.Height} m; "
                + $"both are measured from one level"
        );
        OpenFloor.Check(scenario);
        switch (users.Distribution)
        {
            case UniformUsers uniform:
                CheckRange(uniform.X ?? default, 0, area.Length, "users.x");
                CheckRange(uniform.Y ?? default, 0, area.Width, "users.y");
                break;
            case HotspotUsers hotspots:
                Within(hotspots.Spread, 0, Limits.Metres, "users.spread");
                CheckPlaces(hotspots.Centres, area, margin: 0, "users.centres");
                break;
            case SquareUsers squares:
                Within(squares.Side, 0, Limits.Metres, "users.side");
                CheckPlaces(squares.Centres, area, squares.Side / 2, "users.centres");
                break;
            case WalkUsers walk:
                Within(walk.Speed, 1e-6, 1000, "users.speed");
                Within(walk.Pause, 0, 1e6, "users.pause");
                break;
            case TraceUsers trace:
                Require(
                    trace.Drops.Users == users.Count,
                    "users.count",
                    $"is {users.Count}, but the trace has {trace.Drops.Users} users in each drop"
                );
                break;
        }
    }

    private static void CheckPlaces(IReadOnlyList<Position> places, Area area, double margin, string key)
    {
        Require(places.Count > 0, key, $"needs at least one [x, y]");
        foreach ((int i, (double x, double y)) in places.Index())
        {
            bool inside = x >= margin && x <= area.Length - margin && y >= margin && y <= area.Width - margin;
            Require(
                inside,
                $"{key}[{i}]",
                $"[{x}, {y}] {(margin > 0 ? "has a square that reaches" : "is")} "
                    + $"outside the {area.Length} × {area.Width} m area"
            );
        }
    }

    private static void CheckObstacle(Obstacle obstacle, Area area, string key)
    {
        Within(obstacle.Height, 1e-6, Limits.Metres, $"{key}.height");
        Within(obstacle.LossDb, 0, 1000, $"{key}.lossDb");
        (Interval x, Interval y) = obstacle switch
        {
            CylinderObstacle c => (
                new Interval(c.Centre.X - c.Radius, c.Centre.X + c.Radius),
                new Interval(c.Centre.Y - c.Radius, c.Centre.Y + c.Radius)
            ),
            _ => (((BoxObstacle)obstacle).X, ((BoxObstacle)obstacle).Y),
        };
        Within((obstacle as CylinderObstacle)?.Radius ?? 1, 1e-6, Limits.Metres, $"{key}.radius");
        CheckRange(x, -Limits.Metres, Limits.Metres, $"{key}.x");
        CheckRange(y, -Limits.Metres, Limits.Metres, $"{key}.y");
        Require(x.From < x.To && y.From < y.To, key, $"has no thickness, so no ray could pass through it");
        Require(
            x.To > 0 && x.From < area.Length && y.To > 0 && y.From < area.Width,
            key,
            $"is wholly outside the {area.Length} × {area.Width} m area"
        );
    }

    private static void CheckRange(Interval range, double low, double high, string key)
    {
        Within(range.From, low, high, key);
        Within(range.To, low, high, key);
        Require(
            range.From <= range.To,
            key,
            $"must be [from, to] with the smaller first, but is [{range.From}, {range.To}]"
        );
    }

    private static void AllWithin(IReadOnlyList<double> values, double high, string key)
    {
        for (int i = 0; i < values.Count; i++)
        {
            if (!(values[i] >= 0 && values[i] <= high))
            {
                Require(false, $"{key}[{i}]", $"{values[i]} is outside the area, which runs from 0 to {high} m");
            }
        }
    }
}
