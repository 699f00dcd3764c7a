namespace PassML.Core;

/// <summary>The keys that a scenario's JSON may have.</summary>
internal static class ScenarioKeys
{
    /// <summary>The objects in which a key is often put by mistake. The top level has no name.</summary>
    private static readonly string[] MainObjects = ["", "waveguides", "users", "motion", "surfaces", "pilots"];

    /// <summary>The keys of each object, by its path. The JSON Schema is tested against them.</summary>
    public static IReadOnlyDictionary<string, string[]> ByObject { get; } =
        new Dictionary<string, string[]>
        {
            [""] =
            [
                "$schema",
                "version",
                "name",
                "description",
                "area",
                "frequencyGHz",
                "powerDbm",
                "noiseDbm",
                "bandwidthMHz",
                "noiseFigureDb",
                "subcarriers",
                "rateTarget",
                "rateTargetMbps",
                "pathGain",
                "waveguides",
                "users",
                "obstacles",
                "ricianFactorDb",
                "csiError",
                "objective",
                "sinrTargetDb",
                "access",
                "powerShares",
                "direction",
                "lineOfSight",
                "motion",
                "surfaces",
                "modem",
                "pilots",
            ],
            ["surfaces"] = ["height", "walls", "floor", "ceiling", "thickness", "reflections"],
            ["material"] = ["permittivity", "conductivity"],
            ["modem"] = ["gapDb", "maxRate"],
            ["pilots"] = ["period", "delay", "powerDbm", "duration"],
            ["pattern"] = ["cosine"],
            ["lineOfSight"] = ["decay", "exponent"],
            ["segments"] = ["count", "mode"],
            ["motion"] = ["step", "period", "motorSpeed", "positioningError", "sway"],
            ["area"] = ["length", "width"],
            ["waveguides"] =
            [
                "count",
                "antennas",
                "height",
                "effectiveIndex",
                "minSpacing",
                "y",
                "lossDbPerMetre",
                "positionError",
                "grid",
                "mountingPoints",
                "keepOut",
                "feed",
                "segments",
                "switched",
                "radiatedShare",
                "pattern",
            ],
            ["users"] =
            [
                "count",
                "distribution",
                "x",
                "y",
                "centres",
                "spread",
                "side",
                "speed",
                "pause",
                "file",
                "axes",
                "columns",
                "unit",
                "offset",
                "varying",
                "height",
                "weights",
                "avoidObstacles",
            ],
            ["keepOut"] = ["x", "waveguides"],
            ["obstacles"] = ["shape", "name", "height", "lossDb", "x", "y", "centre", "radius"],
        };

    /// <summary>Refuses a key that this object does not have, and says if another one has it.</summary>
    public static JsonTree AllowKeysOf(this JsonTree json, string name) =>
        json.Allow(ByObject[name], key => WhereItBelongs(key) + Names.Hint(key, ByObject[name]));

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
