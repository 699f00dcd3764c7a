using System.Text.Json.Nodes;
using static PassML.Core.Limits;

namespace PassML.Core;

/// <summary>
/// The keys of a scenario file, a row for each. A feature that is off is left out as it is written: stored
/// checkpoints and sweeps are matched by that text.
/// </summary>
internal static class ScenarioKeys
{
    public const int Version = 1;

    /// <summary>Six bounces make 377 paths from each antenna.</summary>
    private const int MostReflections = 6;

    private static readonly Bound Seconds = new(1e-6, 1e7);
    private static readonly Bound Length = new(1e-6, Metres);

    /// <summary>The objects in which a key is often put by mistake. The top level has no name.</summary>
    private static readonly string[] MainObjects =
    [
        "",
        "waveguides",
        "users",
        "motion",
        "surfaces",
        "pilots",
        "linkAdaptation",
        "nr",
    ];

    private static readonly KeyTable<Area> Area = new(
        "area",
        new(0, 0),
        ["length", "width"],
        [
            new("length", (a, v) => a with { Length = v.Number }, a => a.Length, Length),
            new("width", (a, v) => a with { Width = v.Number }, a => a.Width, Length),
        ]
    );

    private static readonly KeyTable<Segments> Segments = new(
        "segments",
        new(0),
        ["count"],
        [
            new("count", (s, v) => s with { Count = v.Integer }, s => s.Count, new(1, Antennas)),
            new("mode", (s, v) => s with { Mode = v.Choice<SegmentMode>() }, s => Names.Of(s.Mode)),
        ]
    );

    private static readonly KeyTable<Waveguides> Guides = new(
        "waveguides",
        new() { Count = 0, Antennas = 0 },
        ["count", "antennas"],
        [
            new("count", (w, v) => w with { Count = v.Integer }, w => w.Count),
            new("antennas", (w, v) => w with { Antennas = v.Integer }, w => w.Antennas, new(1, Antennas)),
            new("height", (w, v) => w with { Height = v.Number }, w => w.Height, new(1e-3, Metres)),
            new("effectiveIndex", (w, v) => w with { EffectiveIndex = v.Number }, w => w.EffectiveIndex, new(1, 100)),
            new("minSpacing", (w, v) => w with { MinSpacing = v.Number }, w => w.MinSpacing, new(0, Metres)),
            new("y", (w, v) => w with { Y = v.Numbers }, w => Json.Numbers(w.Y)),
            new("searchY", (w, v) => w with { SearchY = v.Flag }, w => w.SearchY ? true : null),
            new(
                "lossDbPerMetre",
                (w, v) => w with { LossDbPerMetre = v.Number },
                w => IfOn(w.LossDbPerMetre),
                new(0, 1000)
            ),
            new("positionError", (w, v) => w with { PositionError = v.Number }, w => IfOn(w.PositionError)),
            new("grid", (w, v) => w with { Grid = v.Number }, w => w.Grid, Length),
            new(
                "mountingPoints",
                (w, v) =>
                    w with
                    {
                        MountingPoints = v.Items is [{ IsList: true }, ..] ? v.List(x => x.Numbers) : [v.Numbers],
                    },
                w => w.MountingPoints is [var all] ? Json.Numbers(all) : ListOf(w.MountingPoints, Json.Numbers)
            ),
            new(
                "keepOut",
                (w, v) => w with { KeepOut = v.List(Shapes.ReadKeepOut) },
                w => ListOf(w.KeepOut, Shapes.Write)
            ),
            new(
                "feed",
                (w, v) => w with { Feed = v.IsList ? v.Numbers : [v.Number] },
                w => w.Feed is [var one] ? one : Json.Numbers(w.Feed)
            ),
            new("segments", (w, v) => w with { Segments = Segments.Read(v) }, w => Segments.Write(w.Segments)),
            new("switched", (w, v) => w with { Switched = v.Flag }, w => w.Switched ? true : null),
            new("radiatedShare", (w, v) => w with { RadiatedShare = v.Number }, w => w.RadiatedShare, new(1e-6, 1)),
            new(
                "pattern",
                (w, v) => w with { CosinePattern = v.AllowKeysOf("pattern").Need("cosine").Number },
                w => w.CosinePattern is { } exponent ? Json.Object(("cosine", exponent)) : null
            ),
        ]
    );

    private static readonly KeyTable<LineOfSight> Sight = new(
        "lineOfSight",
        new(0),
        ["decay"],
        [
            new("decay", (l, v) => l with { Decay = v.Number }, l => l.Decay, new(0, 1000)),
            new("exponent", (l, v) => l with { Exponent = v.Number }, l => l.Exponent, new(0, 10)),
        ]
    );

    private static readonly KeyTable<Motion> Motion = new(
        "motion",
        new(0, 0, 0),
        ["step", "period", "motorSpeed"],
        [
            new("step", (m, v) => m with { Step = v.Number }, m => m.Step, Seconds),
            new("period", (m, v) => m with { Period = v.Number }, m => m.Period, Seconds),
            new("motorSpeed", (m, v) => m with { MotorSpeed = v.Number }, m => m.MotorSpeed, Length),
            new("positioningError", (m, v) => m with { PositioningError = v.Number }, m => IfOn(m.PositioningError)),
            new("sway", (m, v) => m with { Sway = v.Number }, m => IfOn(m.Sway), new(0, 1)),
        ]
    );

    private static readonly KeyTable<Surfaces> Surfaces = new(
        "surfaces",
        new(0),
        ["height"],
        [
            new("height", (s, v) => s with { Height = v.Number }, s => s.Height, new(1e-3, Metres)),
            new("walls", (s, v) => s with { Walls = Material.Read(v) }, s => s.Walls?.ToJson()),
            new("floor", (s, v) => s with { Floor = Material.Read(v) }, s => s.Floor?.ToJson()),
            new("ceiling", (s, v) => s with { Ceiling = Material.Read(v) }, s => s.Ceiling?.ToJson()),
            new("thickness", (s, v) => s with { Thickness = v.Number }, s => s.Thickness, new(1e-6, 100)),
            new(
                "reflections",
                (s, v) => s with { Reflections = v.Integer },
                s => s.Reflections,
                new(0, MostReflections)
            ),
        ]
    );

    private static readonly KeyTable<Pilots> Pilots = new(
        "pilots",
        new(0, 0, 0),
        ["period", "delay", "powerDbm"],
        [
            new("period", (p, v) => p with { Period = v.Number }, p => p.Period, new(1e-6, 10)),
            new("delay", (p, v) => p with { Delay = v.Number }, p => p.Delay, new(0, 10)),
            new("powerDbm", (p, v) => p with { PowerDbm = v.Number }, p => p.PowerDbm),
            new("duration", (p, v) => p with { Duration = v.Number }, p => IfOn(p.Duration)),
        ]
    );

    private static readonly KeyTable<LinkAdaptation> Adaptation = new(
        "linkAdaptation",
        new(),
        [],
        [new("blockErrorRate", (a, v) => new(v.Number), a => a.BlockErrorRate, new(0.001, 0.5))]
    );

    private static readonly KeyTable<NrCarrier> Nr = new(
        "nr",
        new(),
        [],
        [
            new("spacingKHz", (c, v) => c with { SpacingKHz = v.Integer }, c => c.SpacingKHz),
            new("downlinkShare", (c, v) => c with { DownlinkShare = v.Number }, c => c.DownlinkShare, new(0.01, 1)),
            new("precodingBlocks", (c, v) => c with { PrecodingBlocks = v.Integer }, c => c.PrecodingBlocks),
            new("evm", (c, v) => c with { Evm = v.Number }, c => c.Evm, new(0, 0.5)),
        ]
    );

    /// <summary>The top level. Its users may need a file, so <see cref="UsersReader"/> reads them.</summary>
    public static KeyTable<Scenario> Root { get; } =
        new(
            "",
            new()
            {
                Area = null!,
                Waveguides = null!,
                Users = null!,
            },
            ["area", "waveguides", "users"],
            [
                new("$schema", (s, _) => s, _ => null),
                new("version", (s, _) => s, _ => Version),
                new("name", (s, v) => s with { Name = v.Text }, s => s.Name),
                new("description", (s, v) => s with { Description = v.Text }, s => s.Description),
                new("area", (s, v) => s with { Area = Area.Read(v) }, s => Area.Write(s.Area)),
                new(
                    "frequencyGHz",
                    (s, v) => s with { FrequencyGHz = v.Number },
                    s => s.FrequencyGHz,
                    new(0.01, 10_000)
                ),
                new("powerDbm", (s, v) => s with { PowerDbm = v.Number }, s => s.PowerDbm),
                new(
                    "noiseDbm",
                    (s, v) => s with { NoiseDbm = v.Number },
                    s => s.Band?.NoiseDbm is null ? s.NoiseDbm : null
                ),
                new("bandwidthMHz", (s, v) => s with { Band = new(v.Number) }, s => s.Band?.WidthMHz, new(1e-6, 1e7)),
                new(
                    "noiseFigureDb",
                    (s, v) => s with { Band = BandFor(s, v) with { NoiseFigureDb = v.Number } },
                    s => s.Band?.NoiseFigureDb,
                    new(0, 100)
                ),
                new(
                    "subcarriers",
                    (s, v) => s with { Band = BandFor(s, v) with { Subcarriers = v.Integer } },
                    s => s.Subcarriers == 1 ? null : s.Subcarriers
                ),
                new("rateTarget", (s, v) => s with { RateTarget = v.Number }, s => s.RateTarget),
                new("rateTargetMbps", (s, v) => s with { RateTargetMbps = v.Number }, s => s.RateTargetMbps),
                new("pathGain", (s, v) => s with { PathGain = v.Choice<PathGain>() }, s => Names.Of(s.PathGain)),
                new("waveguides", (s, v) => s with { Waveguides = Guides.Read(v) }, s => Guides.Write(s.Waveguides)),
                new("users", (s, _) => s, s => UsersReader.Write(s.Users)),
                new(
                    "obstacles",
                    (s, v) => s with { Obstacles = v.List(Shapes.ReadObstacle) },
                    s => ListOf(s.Obstacles, Shapes.Write)
                ),
                new(
                    "blockers",
                    (s, v) => s with { Blockers = v.List(Blocker.Read) },
                    s => ListOf(s.Blockers, blocker => blocker.ToJson())
                ),
                new(
                    "ricianFactorDb",
                    (s, v) => s with { RicianFactorDb = v.Number },
                    s => s.RicianFactorDb,
                    new(-100, 100)
                ),
                new("csiError", (s, v) => s with { CsiError = v.Number }, s => IfOn(s.CsiError)),
                new("objective", (s, v) => s with { Objective = v.Choice<Objective>() }, s => IfOn(s.Objective)),
                new("sinrTargetDb", (s, v) => s with { SinrTargetDb = v.Number }, s => s.SinrTargetDb),
                new("access", (s, v) => s with { Access = v.Choice<Access>() }, s => IfOn(s.Access)),
                new("powerShares", (s, v) => s with { PowerShares = v.Numbers }, s => Json.Numbers(s.PowerShares)),
                new("direction", (s, v) => s with { Direction = v.Choice<Direction>() }, s => IfOn(s.Direction)),
                new("lineOfSight", (s, v) => s with { LineOfSight = Sight.Read(v) }, s => Sight.Write(s.LineOfSight)),
                new("motion", (s, v) => s with { Motion = Motion.Read(v) }, s => Motion.Write(s.Motion)),
                new("surfaces", (s, v) => s with { Surfaces = Surfaces.Read(v) }, s => Surfaces.Write(s.Surfaces)),
                new("modem", (s, v) => s with { Modem = Modem.Read(v) }, s => s.Modem?.ToJson()),
                new("pilots", (s, v) => s with { Pilots = Pilots.Read(v) }, s => Pilots.Write(s.Pilots)),
                new(
                    "linkAdaptation",
                    (s, v) => s with { LinkAdaptation = Adaptation.Read(v) },
                    s => Adaptation.Write(s.LinkAdaptation)
                ),
                new("nr", (s, v) => s with { Nr = Nr.Read(v) }, s => Nr.Write(s.Nr)),
                new(
                    "radioHeads",
                    (s, v) => s with { RadioHeads = [.. v.SomeItems.Select(Shapes.AsPosition)] },
                    s => ListOf(s.RadioHeads, Shapes.Write)
                ),
            ]
        );

    /// <summary>The keys of each object, by its name. The JSON Schema is tested against them.</summary>
    public static IReadOnlyDictionary<string, string[]> ByObject { get; } =
        new Dictionary<string, string[]>([
            Root.Names,
            Area.Names,
            Guides.Names,
            Segments.Names,
            Sight.Names,
            Motion.Names,
            Surfaces.Names,
            Pilots.Names,
            Adaptation.Names,
            Nr.Names,
        ])
        {
            ["users"] = UsersReader.Keys,
            ["material"] = ["permittivity", "conductivity"],
            ["modem"] = ["gapDb", "maxRate"],
            ["blockers"] = ["at", "count", "route", "speed", "width", "height"],
            ["pattern"] = ["cosine"],
            ["keepOut"] = ["x", "waveguides"],
            ["obstacles"] = ["shape", "name", "height", "lossDb", "x", "y", "centre", "radius"],
        };

    public static JsonObject Write(Scenario scenario) => Root.Write(scenario)!;

    /// <summary>Checks each number that has a range of its own.</summary>
    public static void CheckRanges(Scenario scenario)
    {
        Area.Check(scenario.Area, "area.");
        Root.Check(scenario, "");
        Guides.Check(scenario.Waveguides, "waveguides.");
        Segments.Check(scenario.Waveguides.Segments, "waveguides.segments.");
        Sight.Check(scenario.LineOfSight, "lineOfSight.");
        Motion.Check(scenario.Motion, "motion.");
        Surfaces.Check(scenario.Surfaces, "surfaces.");
        Pilots.Check(scenario.Pilots, "pilots.");
        Adaptation.Check(scenario.LinkAdaptation, "linkAdaptation.");
        Nr.Check(scenario.Nr, "nr.");
    }

    /// <summary>Refuses a key that this object does not have, and says if another one has it.</summary>
    public static JsonTree AllowKeysOf(this JsonTree json, string name) =>
        json.Allow(ByObject[name], key => WhereItBelongs(key) + Names.Hint(key, ByObject[name]));

    public static double? IfOn(double value) => value == 0 ? null : value;

    private static string? IfOn<T>(T choice)
        where T : struct, Enum => choice.Equals(default(T)) ? null : Names.Of(choice);

    private static JsonArray? ListOf<T>(IReadOnlyList<T>? items, Func<T, JsonNode?> write) =>
        items is null or [] ? null : Json.List(items.Select(write));

    private static Band BandFor(Scenario scenario, JsonTree key) =>
        scenario.Band ?? throw key.Error("needs bandwidthMHz");

    private static string WhereItBelongs(string key)
    {
        string[] homes =
        [
            .. MainObjects
                .Where(name => ByObject[name].Contains(key, StringComparer.OrdinalIgnoreCase))
                .Select(name => name == "" ? "at the top level" : $"in '{name}'"),
        ];
        return homes is [] ? "" : $"it belongs {string.Join(" or ", homes)}; if not, ";
    }
}
