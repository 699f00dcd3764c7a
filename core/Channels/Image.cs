using System.Runtime.CompilerServices;

namespace PassML.Core;

/// <summary>
/// A mirror image of the room. A path that bounces is the straight one from an antenna to a user's image.
/// </summary>
/// <param name="X">Bounces on the two end walls. The sign says on which side the image lies.</param>
/// <param name="Y">Those on the side walls.</param>
/// <param name="Z">Those on the floor and the ceiling.</param>
internal readonly record struct Image(int X, int Y, int Z)
{
    public int FloorBounces => (Math.Abs(Z) + (Z < 0 ? 1 : 0)) / 2;

    public int CeilingBounces => Math.Abs(Z) - FloorBounces;

    /// <summary>
    /// Every image from which a path arrives, but for the room itself. With a pattern, none leaves upwards.
    /// </summary>
    public static Image[] All(Scenario scenario)
    {
        if (scenario.Surfaces is not { } surfaces)
        {
            return [];
        }

        int most = surfaces.Reflections;
        IEnumerable<int> orders = Enumerable.Range(-most, 2 * most + 1);
        return
        [
            .. from x in orders
            from y in orders
            from z in orders
            let image = new Image(x, y, z)
            where image != default && Math.Abs(x) + Math.Abs(y) + Math.Abs(z) <= most
            where (x, y) == (0, 0) || surfaces.Walls is not null
            where
                (image.FloorBounces == 0 || surfaces.Floor is not null)
                && (image.CeilingBounces == 0 || surfaces.Ceiling is not null)
            where z <= 0 || scenario.Waveguides.CosinePattern is null
            select image,
        ];
    }

    /// <summary>The image of a coordinate in [0, size] is Offset + Sign × the coordinate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (double Offset, double Sign) Mirror(int order, double size) =>
        order % 2 == 0 ? (order * size, 1) : ((order + 1) * size, -1);

    public static double Mirrored(double coordinate, int order, double size)
    {
        (double offset, double sign) = Mirror(order, size);
        return offset + sign * coordinate;
    }

    /// <summary>The same on lanes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lane Mirrored(Lane coordinate, int order, double size)
    {
        (double offset, double sign) = Mirror(order, size);
        return Internals.Simd.Fma(coordinate, Internals.Simd.All(sign), Internals.Simd.All(offset));
    }
}
