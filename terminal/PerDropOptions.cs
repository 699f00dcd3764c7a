using System.CommandLine;
using PassML.Inference;

namespace PassML.Terminal;

/// <summary>The options for antennas that move from drop to drop.</summary>
public static class PerDropOptions
{
    public static Option<string?> Method { get; } =
        Options.Choice(
            "--per-drop",
            "Place the antennas anew for each drop, by this method.",
            Names.All<PerDropMethod>()
        );

    public static Option<double> Spread { get; } =
        Options.Number<double>(
            "--spread",
            "With --per-drop: positions are known only to a Gaussian of this many metres.",
            null,
            Bounds.Spread
        );

    public static Option<string?> Placer { get; } =
        Options.Text("--placer", "FILE", "An exported placer. Without it the pretrained one is used.");

    public static Option[] All => [Method, Spread, Placer];

    /// <summary>Whether the antennas' places depend on the seed.</summary>
    public static bool IsRandom(MovingLayouts? antennas) =>
        antennas is PerDropPlacement { Spread: > 0 } or PerDropPlacement { Method: PerDropMethod.Search };

    public static PlacerModel? LoadPlacer(this Call call) =>
        call.Get(Placer) is { } path ? PlacerModel.Load(path) : null;

    /// <summary>The placement by this method, with the options' settings.</summary>
    public static PerDropPlacement PerDrop(this Call call, PerDropMethod method, Scenario scenario)
    {
        PerDropPlacement placement = new(method)
        {
            Spread = call.Stated(Spread) ?? 0,
            Seed = call.Seed,
            Threads = call.Threads,
        };
        string unused = method == PerDropMethod.Search ? "search of exact positions" : $"{Names.Of(method)} rule";
        call.Refuse(!placement.UsesModel(scenario), $"is not used by the {unused}", Placer);
        return placement with { Model = call.LoadPlacer() };
    }

    /// <summary>
    /// What --per-drop and --layout say of the antennas: either a layout for each drop, or one for all.
    /// </summary>
    public static (MovingLayouts? Moving, Layout Fixed) LoadAntennas(this Call call, Scenario scenario)
    {
        Layout even = Layout.Even(scenario);
        call.RequireAtMostOne(Method, Options.Layout);
        call.RequireAtMostOne(Method, Options.Snap);
        call.Refuse(!call.Has(Method), $"needs {Method.Name}", Spread, Placer);
        if (call.Get(Method) is { } name)
        {
            return (call.PerDrop(Names.Parse<PerDropMethod>(name), scenario), even);
        }

        (LayoutsFile? each, Layout? one) = call.LoadLayouts(scenario);
        return (each, one ?? even);
    }
}
