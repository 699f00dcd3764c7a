namespace PassML.Studies;

/// <summary>Finds the keys of a sweep file, and the options beside it, that none of its methods would use.</summary>
internal static class UnusedSettings
{
    /// <summary>Refuses those whose result would pass for what was asked.</summary>
    public static void Refuse(JsonTree root, Design[] designs, Predictor? predictor)
    {
        bool simulates = Array.Exists(designs, design => design.Controller is not null);
        root.Forbid(designs.All(design => design.PerDrop is null), "is for the per-drop methods", "spread", "placer");

        root.Forbid(!simulates, "is for the simulate methods", "steps");
        root.Forbid(simulates, "cannot go with a simulate method, whose users move", "users");
        root.Forbid(
            designs.Any(design => design.Controller is ControllerKind.Aimed or ControllerKind.Ssca),
            "is held by simulate and simulate-static, and cannot go with a controller that moves the antennas",
            "layout"
        );
        root.Forbid(
            designs.All(design => design.Controller is not null),
            "is not for the simulate methods, which have \"steps\"",
            "drops"
        );
        root.Forbid(
            !designs.Any(design => design.UsesLayout),
            "is not for an array, radio heads or a per-drop method",
            "layout"
        );
        root.Forbid(root["layout"] is null, "needs a \"layout\" to snap", "snap");
        root.Forbid(
            !simulates && predictor is not null,
            "--predictor is for the simulate methods, and none is listed; add \"simulate\" or \"simulate-static\"",
            "methods"
        );
        root.Forbid(
            predictor is not null && !designs.Any(design => design.Predictor == predictor),
            "--predictor and --model are for simulate methods that name no predictor, and each of these has its own; "
                + "list one without, such as \"simulate-static\"",
            "methods"
        );
        root.Forbid(
            designs.Any(design => design is { BaseStation: not null, Controller: null }),
            "only the simulate methods use pilots, so a design with a base station must start from one of those",
            "methods"
        );
    }

    /// <summary>Refuses networks that no point runs, and warns of amounts of work that no point does.</summary>
    public static void Review(JsonTree root, Design[] designs, Scenario[] rooms)
    {
        // A sweep places its antennas for a known channel.
        bool Anywhere(Func<Design, Scenario, bool> holds) =>
            designs.Any(design => rooms.Any(room => holds(design, room.WithKnownChannel)));
        root.Forbid(
            !Anywhere((design, room) => design.Model is null && design.RunsKdl(room)),
            "is a KDL network, and none of these methods runs KDL; a predictor's file goes in --model",
            "model"
        );

        root.Forbid(
            !Anywhere((design, room) => design.PerDrop?.UsesModel(room) == true),
            "is for per-drop-learned, and for per-drop-search with a \"spread\"",
            "placer"
        );

        void Warn(bool isUsed, string key, string methods)
        {
            if (!isUsed && root[key] is { } value)
            {
                Notices.Raise(value.Error($"has no effect, as it is for {methods}").Message);
            }
        }

        bool IsHeld(Design design) => root["layout"] is not null && design is { Controller: not null, Rival: null };
        Warn(
            designs.Any(design =>
                design is { UsesEffort: true, Controller: not ControllerKind.Aimed } && !IsHeld(design)
            ),
            "effort",
            "the search and the controllers that search"
        );
        Warn(designs.Any(design => design.Optimises), "iterations", "SSCA and the search's polish");
    }
}
