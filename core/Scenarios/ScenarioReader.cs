namespace PassML.Core;

/// <summary>JSON → <see cref="Scenario"/>.</summary>
internal static class ScenarioReader
{
    public const int Version = 1;

    /// <summary>The keys of each object, by its path. The JSON Schema is tested against them.</summary>
    public static IReadOnlyDictionary<string, string[]> Keys { get; } = new Dictionary<string, string[]>
    {
        [""] = ["$schema", "version", "name", "description", "area", "frequencyGHz", "powerDbm", "noiseDbm", "pathGain", "waveguides", "users", "obstacles", "ricianFactorDb", "csiError", "objective"],
        ["area"] = ["length", "width"],
        ["waveguides"] = ["count", "antennas", "height", "effectiveIndex", "minSpacing", "y", "lossDbPerMetre", "positionError", "grid", "mountingPoints", "keepOut"],
        ["users"] = ["count", "distribution", "x", "y", "centres", "spread", "file", "axes", "weights"],
        ["keepOut"] = ["x", "waveguides"],
        ["obstacles"] = ["shape", "name", "height", "lossDb", "x", "y", "centre", "radius"],
    };

    private enum Distribution { Uniform, Hotspots, Trace }

    private enum Shape { Box, Cylinder }

    /// <summary>Reads a scenario whose trace, if it has one, is relative to <paramref name="folder"/>.</summary>
    public static Scenario Read(JsonTree root, string? folder)
    {
        root.RequireVersion(Version);
        root.Allow(Keys[""]);
        JsonTree area = root.Need("area").Allow(Keys["area"]);
        Scenario scenario = new()
        {
            Name = root["name"]?.Text,
            Description = root["description"]?.Text,
            Area = new(area.Need("length").Number, area.Need("width").Number),
            PathGain = root["pathGain"]?.Choice<PathGain>() ?? default,
            Waveguides = ReadWaveguides(root.Need("waveguides").Allow(Keys["waveguides"])),
            Users = ReadUsers(root.Need("users").Allow(Keys["users"]), folder),
            Obstacles = root["obstacles"]?.List(ReadObstacle) ?? [],
            RicianFactorDb = root["ricianFactorDb"]?.Number,
            CsiError = root["csiError"]?.Number ?? 0,
            Objective = root["objective"]?.Choice<Objective>() ?? default,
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
            trace.Drops.NoteOutsiders(scenario.Area, file);
        }

        return scenario;
    }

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
            MountingPoints = json["mountingPoints"] is not { } points ? null
                : points.Items is [{ IsList: true }, ..] ? points.List(list => list.Numbers) : [points.Numbers],
            KeepOut = json["keepOut"]?.List(ReadKeepOut) ?? [],
        };
    }

    private static KeepOut ReadKeepOut(JsonTree json) => json.IsObject
        ? new(ReadRange(json.Allow(Keys["keepOut"]).Need("x")), json["waveguides"]?.List(n => n.Integer))
        : new(ReadRange(json));

    private static Users ReadUsers(JsonTree json, string? folder)
    {
        int count = json.Need("count").Integer;
        Distribution kind = json["distribution"]?.Choice<Distribution>() ?? default;
        json.Forbid(kind != Distribution.Uniform, "belongs to \"distribution\": \"uniform\"", "x", "y");
        json.Forbid(kind != Distribution.Hotspots, "belongs to \"distribution\": \"hotspots\"", "centres", "spread");
        json.Forbid(kind != Distribution.Trace, "belongs to \"distribution\": \"trace\"", "file", "axes");
        UserDistribution distribution = kind switch
        {
            Distribution.Hotspots => new HotspotUsers(json.Need("centres").List(ReadPosition), json.Need("spread").Number),
            Distribution.Trace => ReadTrace(json, count, folder),
            _ => new UniformUsers(json["x"] is { } x ? ReadRange(x) : null, json["y"] is { } y ? ReadRange(y) : null),
        };
        return new() { Count = count, Distribution = distribution, Weights = json["weights"]?.Numbers };
    }

    private static TraceUsers ReadTrace(JsonTree json, int count, string? folder)
    {
        JsonTree file = json.Need("file");
        string? axes = json["axes"]?.Text;
        string path = Path.Combine(folder ?? "", file.Text);

        // A scenario written on Windows still finds its trace elsewhere.
        path = File.Exists(TableReader.Split(path).File) ? path : path.Replace('\\', '/');
        string source = TableReader.Split(path).File;
        return File.Exists(source)
            ? new(file.Text, UserBatch.Load(path, count, axes)) { Axes = axes, Source = source }
            : throw file.Error($"there is no file {source}");
    }

    private static Obstacle ReadObstacle(JsonTree json)
    {
        Shape shape = json.Allow(Keys["obstacles"]).Need("shape").Choice<Shape>();
        json.Forbid(shape != Shape.Box, "belongs to a box", "x", "y");
        json.Forbid(shape != Shape.Cylinder, "belongs to a cylinder", "centre", "radius");
        (string? name, double height, double loss) = (json["name"]?.Text, json.Need("height").Number, json.Need("lossDb").Number);
        return shape == Shape.Box
            ? new BoxObstacle(ReadRange(json.Need("x")), ReadRange(json.Need("y"))) { Name = name, Height = height, LossDb = loss }
            : new CylinderObstacle(ReadPosition(json.Need("centre")), json.Need("radius").Number) { Name = name, Height = height, LossDb = loss };
    }

    private static Interval ReadRange(JsonTree json) => json.IsList && json.Numbers is [var from, var to] ? new(from, to) : throw json.Error("must be [from, to]");

    private static Position ReadPosition(JsonTree json) => json.IsList && json.Numbers is [var x, var y] ? new(x, y) : throw json.Error("must be [x, y]");
}
