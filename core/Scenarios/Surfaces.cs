using System.Numerics;
using System.Text.Json.Nodes;

namespace PassML.Core;

/// <summary>
/// The walls around the area, its floor and its ceiling, each a slab of one material. Heights are then above the
/// floor. A surface that is null reflects nothing.
/// </summary>
/// <param name="Height">Of the ceiling, in metres.</param>
public sealed record Surfaces(double Height)
{
    /// <summary>All four walls.</summary>
    public Material? Walls { get; init; }

    /// <summary>The floor.</summary>
    public Material? Floor { get; init; }

    /// <summary>The ceiling.</summary>
    public Material? Ceiling { get; init; }

    /// <summary>Of each slab, in metres.</summary>
    public double Thickness { get; init; } = 0.1;

    /// <summary>The most bounces on a path.</summary>
    public int Reflections { get; init; } = 2;

    private (string Key, Material? Material)[] Materials => [("walls", Walls), ("floor", Floor), ("ceiling", Ceiling)];

    internal void Check(Scenario scenario)
    {
        ScenarioRules.Require(
            scenario.Waveguides.Height <= Height,
            "waveguides.height",
            $"{scenario.Waveguides.Height} m is above the ceiling, at {Height} m"
        );
        ScenarioRules.Require(
            scenario.Users.Height >= 0,
            "users.height",
            $"{scenario.Users.Height} m is below the floor, from which surfaces have heights measured"
        );
        ScenarioRules.Require(
            Reflections == 0 || (Walls ?? Floor ?? Ceiling) is not null,
            "surfaces",
            $"needs a material for the walls, the floor or the ceiling"
        );

        double offsetGHz = Math.Abs(scenario.Band?.OffsetMHz(0) ?? 0) / 1000;
        foreach ((string key, Material? material) in Materials)
        {
            material?.Check(scenario.FrequencyGHz - offsetGHz, scenario.FrequencyGHz + offsetGHz, $"surfaces.{key}");
        }
    }
}

/// <summary>What a surface is made of.</summary>
/// <param name="Permittivity">The real part, relative to the vacuum's.</param>
/// <param name="Conductivity">In S/m; for a material of ITU-R P.2040, at 1 GHz.</param>
public sealed record Material(double Permittivity, double Conductivity)
{
    private const double VacuumPermittivity = 8.8541878128e-12;

    /// <summary>The materials of ITU-R P.2040-3, whose conductivity is c·f^d with f in GHz.</summary>
    public static IReadOnlyList<Material> Standard { get; } =
    [
        Itu("concrete", new Fit(new(1, 100), 5.24, 0.0462, 0.7822)),
        Itu("brick", new Fit(new(1, 40), 3.91, 0.0238, 0.16)),
        Itu("plasterboard", new Fit(new(1, 100), 2.73, 0.0085, 0.9395)),
        Itu("wood", new Fit(new(0.001, 100), 1.99, 0.0047, 1.0718)),
        Itu("glass", new(new(0.1, 100), 6.31, 0.0036, 1.3394), new(new(220, 450), 5.79, 0.0004, 1.658)),
        Itu("ceiling-board", new(new(1, 100), 1.48, 0.0011, 1.0750), new(new(220, 450), 1.52, 0.0029, 1.029)),
        Itu("metal", new Fit(new(1, 100), 1, 1e7, 0)),
    ];

    /// <summary>Null for one's own.</summary>
    public string? Name { get; private init; }

    private double Exponent { get; init; }

    private Bound HoldsGHz { get; init; } = new(0, double.MaxValue);

    /// <summary>Its other constants, in a second and higher range.</summary>
    private Fit? Higher { get; init; }

    /// <summary>One of <see cref="Standard"/>.</summary>
    /// <exception cref="InputException">There is none of this name.</exception>
    public static Material Named(string name) => Names.Pick(name, Standard, material => material.Name!);

    internal static Material Read(JsonTree json) =>
        json.IsObject
            ? new(json.AllowKeysOf("material").Need("permittivity").Number, json.Need("conductivity").Number)
            : json.Blame(() => Named(json.Text));

    internal JsonNode ToJson() =>
        Standard.Contains(this) ? Name! : Json.Object(("permittivity", Permittivity), ("conductivity", Conductivity));

    /// <summary>η = ε − j·σ/(2π·f·ε₀).</summary>
    internal Complex At(double hertz)
    {
        double gigahertz = hertz / 1e9;
        Fit fit = FitAt(gigahertz);
        return new(
            fit.Permittivity,
            -fit.Conductivity * Math.Pow(gigahertz, fit.Exponent) / (2 * Math.PI * hertz * VacuumPermittivity)
        );
    }

    internal bool HoldsAt(double frequencyGHz) =>
        FitAt(frequencyGHz).GHz is var (low, high) && frequencyGHz >= low && frequencyGHz <= high;

    internal void Check(double lowestGHz, double highestGHz, string key)
    {
        ScenarioRules.Within(Permittivity, 1, 1e6, $"{key}.permittivity");
        ScenarioRules.Within(Conductivity, 0, 1e9, $"{key}.conductivity");
        string higher = Higher is null ? "" : $" and from {Higher.GHz.Low} to {Higher.GHz.High}";
        ScenarioRules.Require(
            HoldsAt(lowestGHz) && HoldsAt(highestGHz) && FitAt(lowestGHz) == FitAt(highestGHz),
            key,
            $"ITU-R P.2040 gives {Name} from {HoldsGHz.Low} to {HoldsGHz.High}{higher} GHz "
                + $"in revision 3, whose materials these are, and not at "
                + $"{(HoldsAt(lowestGHz) ? highestGHz : lowestGHz):G6}; state your own permittivity and conductivity"
        );
    }

    private static Material Itu(string name, Fit usual, Fit? higher = null) =>
        new(usual.Permittivity, usual.Conductivity)
        {
            Name = name,
            Exponent = usual.Exponent,
            HoldsGHz = usual.GHz,
            Higher = higher,
        };

    private Fit FitAt(double gigahertz) =>
        gigahertz > HoldsGHz.High && Higher is not null ? Higher : new(HoldsGHz, Permittivity, Conductivity, Exponent);

    private sealed record Fit(Bound GHz, double Permittivity, double Conductivity, double Exponent);
}
