using System.Text.Json.Nodes;

namespace PassML.Core;

/// <summary><see cref="Scenario"/> → JSON. Features that are off are left out.</summary>
internal static class ScenarioWriter
{
    public static JsonObject Write(Scenario scenario) =>
        Json.Object(
            ("version", ScenarioReader.Version),
            ("name", scenario.Name),
            ("description", scenario.Description),
            ("area", Json.Object(("length", scenario.Area.Length), ("width", scenario.Area.Width))),
            ("frequencyGHz", scenario.FrequencyGHz),
            ("powerDbm", scenario.PowerDbm),
            ("noiseDbm", scenario.Band?.NoiseFigureDb is null ? scenario.NoiseDbm : null),
            ("bandwidthMHz", scenario.Band?.WidthMHz),
            ("noiseFigureDb", scenario.Band?.NoiseFigureDb),
            ("subcarriers", scenario.Subcarriers == 1 ? null : scenario.Subcarriers),
            ("rateTarget", scenario.RateTarget),
            ("rateTargetMbps", scenario.RateTargetMbps),
            ("pathGain", Names.Of(scenario.PathGain)),
            ("waveguides", Write(scenario.Waveguides)),
            ("users", Write(scenario.Users)),
            ("obstacles", scenario.Obstacles.Count > 0 ? Json.List(scenario.Obstacles.Select(Write)) : null),
            ("ricianFactorDb", scenario.RicianFactorDb),
            ("csiError", IfOn(scenario.CsiError)),
            ("objective", scenario.Objective == default ? null : Names.Of(scenario.Objective)),
            ("sinrTargetDb", scenario.SinrTargetDb),
            ("access", scenario.Access == default ? null : Names.Of(scenario.Access)),
            ("powerShares", Json.Numbers(scenario.PowerShares)),
            ("direction", scenario.Direction == default ? null : Names.Of(scenario.Direction)),
            (
                "lineOfSight",
                scenario.LineOfSight is { } sight
                    ? Json.Object(("decay", sight.Decay), ("exponent", sight.Exponent))
                    : null
            ),
            ("motion", scenario.Motion is { } motion ? Write(motion) : null),
            ("surfaces", scenario.Surfaces?.ToJson()),
            ("modem", scenario.Modem?.ToJson()),
            ("pilots", scenario.Pilots?.ToJson())
        );

    private static JsonObject Write(Motion motion) =>
        Json.Object(
            ("step", motion.Step),
            ("period", motion.Period),
            ("motorSpeed", motion.MotorSpeed),
            ("positioningError", IfOn(motion.PositioningError)),
            ("sway", IfOn(motion.Sway))
        );

    private static JsonObject Write(Waveguides guides) =>
        Json.Object(
            ("count", guides.Count),
            ("antennas", guides.Antennas),
            ("height", guides.Height),
            ("effectiveIndex", guides.EffectiveIndex),
            ("minSpacing", guides.MinSpacing),
            ("y", Json.Numbers(guides.Y)),
            ("lossDbPerMetre", IfOn(guides.LossDbPerMetre)),
            ("positionError", IfOn(guides.PositionError)),
            ("grid", guides.Grid),
            (
                "mountingPoints",
                guides.MountingPoints switch
                {
                    null => null,
                    [var all] => Json.Numbers(all),
                    var each => Json.List(each.Select(Json.Numbers)),
                }
            ),
            ("keepOut", guides.KeepOut.Count > 0 ? Json.List(guides.KeepOut.Select(Write)) : null),
            ("feed", guides.Feed is [var one] ? one : Json.Numbers(guides.Feed)),
            (
                "segments",
                guides.Segments is { } cuts ? Json.Object(("count", cuts.Count), ("mode", Names.Of(cuts.Mode))) : null
            ),
            ("switched", guides.Switched ? true : null),
            ("radiatedShare", guides.RadiatedShare),
            ("pattern", guides.CosinePattern is { } exponent ? Json.Object(("cosine", exponent)) : null)
        );

    private static JsonObject Write(KeepOut stretch) =>
        Json.Object(("x", Write(stretch.X)), ("waveguides", Json.Numbers(stretch.Waveguides?.Select(n => (double)n))));

    private static JsonObject Write(Users users)
    {
        (string, JsonNode?)[] distribution = users.Distribution switch
        {
            HotspotUsers hotspots =>
            [
                ("distribution", "hotspots"),
                ("centres", Json.List(hotspots.Centres.Select(Write))),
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
                ("centres", Json.List(squares.Centres.Select(Write))),
                ("side", squares.Side),
            ],
            WalkUsers walk => [("distribution", "walk"), ("speed", walk.Speed), ("pause", walk.Pause)],
            UniformUsers uniform => [("distribution", "uniform"), ("x", Write(uniform.X)), ("y", Write(uniform.Y))],
            var own => [("distribution", own.ToString())], // no file can describe it, and reading this back says so
        };
        return Json.Object([
            ("count", users.Count),
            .. distribution,
            ("varying", users.Varying ? true : null),
            ("height", IfOn(users.Height)),
            ("weights", Json.Numbers(users.Weights)),
            ("avoidObstacles", users.AvoidObstacles ? true : null),
        ]);
    }

    private static (string, JsonNode?)[] Write(UserFormat format) =>
        [
            ("columns", format.Columns),
            ("unit", format.Unit is { } unit ? Names.Of(unit) : null),
            ("offset", format.Offset is { } offset ? Write(offset) : null),
        ];

    private static JsonObject Write(Obstacle obstacle)
    {
        (string, JsonNode?)[] shape = obstacle switch
        {
            BoxObstacle box => [("shape", "box"), ("x", Write(box.X)), ("y", Write(box.Y))],
            CylinderObstacle cylinder =>
            [
                ("shape", "cylinder"),
                ("centre", Write(cylinder.Centre)),
                ("radius", cylinder.Radius),
            ],
            _ => throw new ArgumentException("Unknown shape.", nameof(obstacle)),
        };
        return Json.Object([
            ("name", obstacle.Name),
            .. shape,
            ("height", obstacle.Height),
            ("lossDb", obstacle.LossDb),
        ]);
    }

    private static JsonArray? Write(Interval? range) => range is { } r ? new(r.From, r.To) : null;

    private static JsonArray Write(Position position) => new(position.X, position.Y);

    private static double? IfOn(double value) => value == 0 ? null : value;
}
