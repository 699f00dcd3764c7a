namespace PassML.Core;

/// <summary>JSON → <see cref="Scenario"/>.</summary>
internal static class ScenarioReader
{
    public const int Version = 1;

    private enum Shape
    {
        Box,
        Cylinder,
    }

    /// <summary>Reads a scenario whose trace, if it has one, is relative to <paramref name="folder"/>.</summary>
    public static Scenario Read(JsonTree root, string? folder) => Read(root, new UsersReader(folder, new(), null));

    public static Scenario Read(JsonTree root, UsersReader users)
    {
        root.RequireVersion(Version);
        root.AllowKeysOf("");
        JsonTree area = root.Need("area").AllowKeysOf("area");
        Scenario scenario = new()
        {
            Name = root["name"]?.Text,
            Description = root["description"]?.Text,
            Area = new(area.Need("length").Number, area.Need("width").Number),
            PathGain = root["pathGain"]?.Choice<PathGain>() ?? default,
            Waveguides = ReadWaveguides(root.Need("waveguides").AllowKeysOf("waveguides")),
            Users = users.Read(root.Need("users").AllowKeysOf("users")),
            Obstacles = root["obstacles"]?.List(ReadObstacle) ?? [],
            RicianFactorDb = root["ricianFactorDb"]?.Number,
            CsiError = root["csiError"]?.Number ?? 0,
            Band = ReadBand(root),
            SinrTargetDb = root["sinrTargetDb"]?.Number,
            Access = root["access"]?.Choice<Access>() ?? default,
            PowerShares = root["powerShares"]?.Numbers,
            Direction = root["direction"]?.Choice<Direction>() ?? default,
            LineOfSight = root["lineOfSight"]?.AllowKeysOf("lineOfSight") is { } sight
                ? new(sight.Need("decay").Number, sight["exponent"]?.Number ?? 1)
                : null,
            RateTarget = root["rateTarget"]?.Number,
            RateTargetMbps = root["rateTargetMbps"]?.Number,
            Motion = root["motion"] is { } motion ? ReadMotion(motion.AllowKeysOf("motion")) : null,
            Objective = root["objective"]?.Choice<Objective>() ?? default,
            Surfaces = root["surfaces"] is { } surfaces ? Surfaces.Read(surfaces.AllowKeysOf("surfaces")) : null,
            Modem = root["modem"] is { } modem ? Modem.Read(modem) : null,
            Pilots = root["pilots"] is { } pilots ? Pilots.Read(pilots.AllowKeysOf("pilots")) : null,
        };
        scenario = scenario with
        {
            FrequencyGHz = root["frequencyGHz"]?.Number ?? scenario.FrequencyGHz,
            PowerDbm = root["powerDbm"]?.Number ?? scenario.PowerDbm,
            NoiseDbm = root["noiseDbm"]?.Number ?? scenario.NoiseDbm,
        };
        root.Locate(scenario.Validate);
        if (scenario.Users.Distribution is TraceUsers { Source: { } file } trace)
        {
            UserBounds.Check(scenario, trace.Drops, file, trace.Format);
        }

        foreach ((string key, FormattableString doubt) in Plausibility.Doubts(scenario))
        {
            Notices.Raise(root.At(key).Error(FormattableString.Invariant(doubt), key).Message);
        }

        return scenario;
    }

    private static Band? ReadBand(JsonTree root)
    {
        root.Forbid(root["bandwidthMHz"] is null, "needs bandwidthMHz", "noiseFigureDb", "subcarriers");
        root.Forbid(
            root["noiseFigureDb"] is not null,
            "follows from noiseFigureDb and bandwidthMHz; leave out one of the two",
            "noiseDbm"
        );
        return root["bandwidthMHz"] is { } width
            ? new(width.Number)
            {
                Subcarriers = root["subcarriers"]?.Integer ?? 1,
                NoiseFigureDb = root["noiseFigureDb"]?.Number,
            }
            : null;
    }

    private static Motion ReadMotion(JsonTree json) =>
        new(json.Need("step").Number, json.Need("period").Number, json.Need("motorSpeed").Number)
        {
            PositioningError = json["positioningError"]?.Number ?? 0,
            Sway = json["sway"]?.Number ?? 0,
        };

    private static Waveguides ReadWaveguides(JsonTree json)
    {
        Waveguides guides = new() { Count = json.Need("count").Integer, Antennas = json.Need("antennas").Integer };
        return guides with
        {
            Height = json["height"]?.Number ?? guides.Height,
            EffectiveIndex = json["effectiveIndex"]?.Number ?? guides.EffectiveIndex,
            MinSpacing = json["minSpacing"]?.Number,
            Y = json["y"]?.Numbers,
            LossDbPerMetre = json["lossDbPerMetre"]?.Number ?? 0,
            PositionError = json["positionError"]?.Number ?? 0,
            Grid = json["grid"]?.Number,
            MountingPoints =
                json["mountingPoints"] is not { } points ? null
                : points.Items is [{ IsList: true }, ..] ? points.List(list => list.Numbers)
                : [points.Numbers],
            KeepOut = json["keepOut"]?.List(ReadKeepOut) ?? [],
            Feed = json["feed"] is { IsList: false } feed ? [feed.Number] : json["feed"]?.Numbers,
            Segments = json["segments"]?.AllowKeysOf("segments") is { } cuts
                ? new(cuts.Need("count").Integer, cuts["mode"]?.Choice<SegmentMode>() ?? default)
                : null,
            Switched = json["switched"]?.Flag ?? false,
            RadiatedShare = json["radiatedShare"]?.Number,
            CosinePattern = json["pattern"]?.AllowKeysOf("pattern").Need("cosine").Number,
        };
    }

    private static KeepOut ReadKeepOut(JsonTree json) =>
        json.IsObject
            ? new(json.AllowKeysOf("keepOut").Need("x").AsRange(), json["waveguides"]?.List(n => n.Integer))
            : new(json.AsRange());

    private static Obstacle ReadObstacle(JsonTree json)
    {
        Shape shape = json.AllowKeysOf("obstacles").Need("shape").Choice<Shape>();
        json.Forbid(shape != Shape.Box, "belongs to a box", "x", "y");
        json.Forbid(shape != Shape.Cylinder, "belongs to a cylinder", "centre", "radius");
        string? name = json["name"]?.Text;
        double height = json.Need("height").Number;
        double loss = json.Need("lossDb").Number;
        return shape == Shape.Box
            ? new BoxObstacle(json.Need("x").AsRange(), json.Need("y").AsRange())
            {
                Name = name,
                Height = height,
                LossDb = loss,
            }
            : new CylinderObstacle(json.Need("centre").AsPosition(), json.Need("radius").Number)
            {
                Name = name,
                Height = height,
                LossDb = loss,
            };
    }

    public static Interval AsRange(this JsonTree json) =>
        json.IsList && json.Numbers is [var from, var to] ? new(from, to) : throw json.Error("must be [from, to]");

    public static Position AsPosition(this JsonTree json) =>
        json.IsList && json.Numbers is [var x, var y] ? new(x, y) : throw json.Error("must be [x, y]");
}
