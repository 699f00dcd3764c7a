using System.Numerics;

namespace PassML.Core;

/// <summary>
/// A wall, floor or ceiling at one frequency. Antennas and users are polarised vertically, so the field lies in the
/// plane of incidence on a floor or a ceiling, and across it on a wall.
/// </summary>
/// <param name="Permittivity">η, relative and complex.</param>
/// <param name="Wavelengths">Its thickness.</param>
/// <param name="IsWall">Whether it is upright.</param>
internal sealed record Slab(Complex Permittivity, double Wavelengths, bool IsWall)
{
    public static Slab Of(Material material, Surfaces surfaces, double wavelength, bool isWall) =>
        new(material.At(Scenario.LightSpeed / wavelength), surfaces.Thickness / wavelength, isWall);

    /// <summary>
    /// The coefficient for a ray at this cosine from the normal: Fresnel's for one face, with every return from the
    /// other (ITU-R P.2040).
    /// </summary>
    public Complex Reflection(double cosine)
    {
        Complex root = Complex.Sqrt(Permittivity - 1 + cosine * cosine);
        Complex near = IsWall ? cosine : Permittivity * cosine;
        Complex face = (near - root) / (near + root);
        Complex roundTrip = Complex.Exp(new Complex(0, -4 * Math.PI * Wavelengths) * root);
        Complex reflection = face * (1 - roundTrip) / (1 - face * face * roundTrip);
        return Complex.IsFinite(reflection) ? reflection : 0; // a slab of air, at grazing incidence
    }
}
