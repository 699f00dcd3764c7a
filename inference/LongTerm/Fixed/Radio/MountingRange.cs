namespace PassML.Inference.LongTerm.Fixed.Radio;

/// <summary>A shape's coordinate, from 0 to 1 ↔ metres along one side of the ceiling.</summary>
internal static class MountingRange
{
    /// <summary>
    /// A head, a waveguide or an array's middle is no nearer to a wall than this many metres, or than a twentieth of a
    /// small room.
    /// </summary>
    private const double Clearance = 0.2;

    /// <summary>To the centimetre, which is all that an installer needs.</summary>
    public static double MetresOf(double share, double side) =>
        Math.Min(side, Math.Round(double.Lerp(Margin(side), side - Margin(side), Math.Clamp(share, 0, 1)), 2));

    public static double ShareOf(double metres, double side) =>
        Math.Clamp((metres - Margin(side)) / (side - 2 * Margin(side)), 0, 1);

    private static double Margin(double side) => Math.Min(Clearance, side / 20);
}
