namespace PassML.Core;

/// <summary>The unit of the positions in a file.</summary>
public enum LengthUnit
{
    /// <summary>Metres.</summary>
    M,

    /// <summary>Centimetres.</summary>
    Cm,

    /// <summary>Millimetres.</summary>
    Mm,
}

internal static class LengthUnits
{
    /// <summary>How many of the unit make a metre. Dividing by it keeps 150 cm exactly 1.5 m.</summary>
    public static double PerMetre(this LengthUnit? unit) =>
        unit switch
        {
            LengthUnit.Cm => 100,
            LengthUnit.Mm => 1000,
            _ => 1,
        };

    /// <summary>The unit that a header names in lower case, or null if it is none of ours.</summary>
    public static LengthUnit? Parse(string text) =>
        text switch
        {
            "m" or "metre" or "metres" or "meter" or "meters" => LengthUnit.M,
            "cm" or "centimetre" or "centimetres" or "centimeter" or "centimeters" => LengthUnit.Cm,
            "mm" or "millimetre" or "millimetres" or "millimeter" or "millimeters" => LengthUnit.Mm,
            _ => null,
        };
}
