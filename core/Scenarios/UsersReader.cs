using System.Text.Json.Nodes;

namespace PassML.Core;

/// <summary>The "users" of a scenario file ↔ <see cref="Users"/>, with its trace if it has one.</summary>
/// <param name="folder">What a trace's path is relative to.</param>
/// <param name="stated">How the users' file is written, as stated outside the scenario.</param>
/// <param name="usersFile">The file that this describes, if it is not the scenario's trace.</param>
internal sealed class UsersReader(string? folder, UserFormat stated, string? usersFile)
{
    /// <summary>The keys that belong to some distributions only.</summary>
    private static readonly (Distribution[] Of, string[] Keys)[] OwnKeys =
    [
        ([Distribution.Uniform], ["x", "y"]),
        ([Distribution.Hotspots, Distribution.Squares], ["centres"]),
        ([Distribution.Hotspots], ["spread"]),
        ([Distribution.Squares], ["side"]),
        ([Distribution.Walk], ["speed", "pause"]),
        ([Distribution.Trace], ["file", "axes", "columns", "unit", "offset"]),
    ];

    private enum Distribution
    {
        Uniform,
        Hotspots,
        Trace,
        Walk,
        Squares,
    }

    public static string[] Keys =>
        [
            "count",
            "distribution",
            .. OwnKeys.SelectMany(own => own.Keys),
            "varying",
            "height",
            "weights",
            "avoidObstacles",
            "bodies",
        ];

    public Users Read(JsonTree json)
    {
        Distribution kind = json["distribution"]?.Choice<Distribution>() ?? default;
        foreach ((Distribution[] owners, string[] keys) in OwnKeys)
        {
            string names = string.Join(" or ", owners.Select(owner => $"\"{Names.Of(owner)}\""));
            json.Forbid(!owners.Contains(kind), $"belongs to \"distribution\": {names}", keys);
        }

        if (kind != Distribution.Trace && usersFile is null && stated with { Axes = null } != new UserFormat())
        {
            throw json.Error(
                "is not a trace, so there is no file for --columns, --unit, --offset or --varying to describe"
            );
        }

        // Where people come and go, a file can say how many there are at most.
        bool varying = stated.Varying || (json["varying"]?.Flag ?? false);
        bool countedInFile = varying && json["count"] is null && (kind == Distribution.Trace || usersFile is not null);
        int? count = countedInFile ? null : json.Need("count").Integer;
        UserDistribution distribution = kind switch
        {
            Distribution.Hotspots => new HotspotUsers(
                json.Need("centres").List(centre => centre.AsPosition()),
                json.Need("spread").Number
            ),
            Distribution.Squares => new SquareUsers(
                json.Need("centres").List(centre => centre.AsPosition()),
                json.Need("side").Number
            ),
            Distribution.Trace => ReadTrace(json, count, varying),
            Distribution.Walk => ReadWalk(json, usual: new()),
            _ => new UniformUsers(json["x"]?.AsRange(), json["y"]?.AsRange()),
        };
        if (countedInFile && usersFile is not null)
        {
            using TableReader table = new UserFile(usersFile, stated with { Varying = true }).Open(null);
            count = Math.Max(table.Shape[0], (distribution as TraceUsers)?.Drops.Users ?? 0);
            distribution = kind == Distribution.Trace ? ReadTrace(json, count, varying) : distribution;
        }

        return new()
        {
            Count = count ?? ((TraceUsers)distribution).Drops.Users,
            Distribution = distribution,
            Weights = json["weights"]?.Numbers,
            AvoidObstacles = json["avoidObstacles"]?.Flag ?? false,
            Height = json["height"]?.Number ?? 0,
            Varying = varying,
            Bodies = json["bodies"]?.Flag ?? false,
        };
    }

    public static JsonObject Write(Users users)
    {
        (string, JsonNode?)[] distribution = users.Distribution switch
        {
            HotspotUsers hotspots =>
            [
                ("distribution", "hotspots"),
                ("centres", Json.List(hotspots.Centres.Select(Shapes.Write))),
                ("spread", hotspots.Spread),
            ],
            TraceUsers trace =>
            [
                ("distribution", "trace"),
                ("file", trace.File),
                ("axes", trace.Axes),
                .. Write(trace.Format),
            ],
            SquareUsers squares =>
            [
                ("distribution", "squares"),
                ("centres", Json.List(squares.Centres.Select(Shapes.Write))),
                ("side", squares.Side),
            ],
            WalkUsers walk => [("distribution", "walk"), ("speed", walk.Speed), ("pause", walk.Pause)],
            UniformUsers uniform =>
            [
                ("distribution", "uniform"),
                ("x", Shapes.Write(uniform.X)),
                ("y", Shapes.Write(uniform.Y)),
            ],
            var own => [("distribution", own.ToString())], // no file can describe it, and reading this back says so
        };
        return Json.Object([
            ("count", users.Count),
            .. distribution,
            ("varying", users.Varying ? true : null),
            ("height", ScenarioKeys.IfOn(users.Height)),
            ("weights", Json.Numbers(users.Weights)),
            ("avoidObstacles", users.AvoidObstacles ? true : null),
            ("bodies", users.Bodies ? true : null),
        ]);
    }

    private static (string, JsonNode?)[] Write(UserFormat format) =>
        [
            ("columns", format.Columns),
            ("unit", format.Unit is { } unit ? Names.Of(unit) : null),
            ("offset", format.Offset is { } offset ? Shapes.Write(offset) : null),
        ];

    private static WalkUsers ReadWalk(JsonTree json, WalkUsers usual) =>
        new(json["speed"]?.Number ?? usual.Speed, json["pause"]?.Number ?? usual.Pause);

    private static string? ReadColumns(JsonTree? json) =>
        json is { IsList: true } ? string.Join(',', json.List(name => name.Text)) : json?.Text;

    private TraceUsers ReadTrace(JsonTree json, int? count, bool varying)
    {
        JsonTree file = json.Need("file");
        UserFormat outside = usersFile is null ? stated : new();
        UserFormat format = new()
        {
            Axes = outside.Axes ?? json["axes"]?.Text,
            Columns = outside.Columns ?? ReadColumns(json["columns"]),
            Unit = outside.Unit ?? json["unit"]?.Choice<LengthUnit>(),
            Offset = outside.Offset ?? json["offset"]?.AsPosition(),
            Varying = varying,
        };
        if (format.Offset is { } offset && Math.Max(Math.Abs(offset.X), Math.Abs(offset.Y)) > Limits.Metres)
        {
            throw (json["offset"] ?? json).Error($"the offset is beyond the limit of {Limits.Metres} m");
        }

        // A scenario written on Windows still finds its trace elsewhere.
        string path = Path.Combine(folder ?? "", file.Text);
        path = File.Exists(TableReader.Split(path).File) ? path : path.Replace('\\', '/');
        string source = TableReader.Split(path).File;
        if (!File.Exists(source))
        {
            throw file.Error($"there is no file {source}");
        }

        (UserBatch drops, string[] notes) = Notices.Recorded(() => new UserFile(path, format).Read(count));
        return new(file.Text, drops)
        {
            Notes = notes,
            Axes = format.Axes,
            Format = format,
            Source = source,
        };
    }
}
