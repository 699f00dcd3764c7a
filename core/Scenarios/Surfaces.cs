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

    /// <summary>The materials of ITU-R P.2040, whose conductivity is c·f^d with f in GHz.</summary>
    public static IReadOnlyList<Material> Standard { get; } =
    [
        Itu("concrete", 5.24, 0.0462, 0.7822),
        Itu("brick", 3.91, 0.0238, 0.16, highestGHz: 40),
        Itu("plasterboard", 2.73, 0.0085, 0.9395),
        Itu("wood", 1.99, 0.0047, 1.0718),
        Itu("glass", 6.31, 0.0036, 1.3394),
        Itu("ceiling-board", 1.48, 0.0011, 1.0750),
        Itu("metal", 1, 1e7, 0),
    ];

    /// <summary>Null for one's own.</summary>
    public string? Name { get; private init; }

    private double Exponent { get; init; }

    private Bound HoldsGHz { get; init; } = new(0, double.MaxValue);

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
    internal Complex At(double hertz) =>
        new(Permittivity, -Conductivity * Math.Pow(hertz / 1e9, Exponent) / (2 * Math.PI * hertz * VacuumPermittivity));

    internal bool HoldsAt(double frequencyGHz) => frequencyGHz >= HoldsGHz.Low && frequencyGHz <= HoldsGHz.High;

    internal void Check(double lowestGHz, double highestGHz, string key)
    {
        ScenarioRules.Within(Permittivity, 1, 1e6, $"{key}.permittivity");
        ScenarioRules.Within(Conductivity, 0, 1e9, $"{key}.conductivity");
        ScenarioRules.Require(
            HoldsAt(lowestGHz) && HoldsAt(highestGHz),
            key,
            $"ITU-R P.2040 gives {Name} from {HoldsGHz.Low} to {HoldsGHz.High} GHz, and not at "
                + $"{(lowestGHz < HoldsGHz.Low ? lowestGHz : highestGHz):G6}; "
                + $"state your own permittivity and conductivity"
        );
    }

    private static Material Itu(
        string name,
        double permittivity,
        double conductivity,
        double exponent,
        double highestGHz = 100
    ) =>
        new(permittivity, conductivity)
        {
            Name = name,
            Exponent = exponent,
            HoldsGHz = new(1, highestGHz),
        };
}
