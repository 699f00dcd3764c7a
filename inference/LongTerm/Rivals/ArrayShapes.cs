using PassML.Inference.LongTerm.Fixed.Radio;

namespace PassML.Inference.LongTerm.Rivals;

/// <summary>
/// A line of N elements half a wavelength apart. The coordinates are its middle's x and y, and its angle to the x axis
/// in half turns.
/// </summary>
internal sealed class ArrayShapes(Scenario room) : IShapes
{
    public double[] Any(ref Rng rng) => [rng.Uniform(), rng.Uniform(), rng.Uniform()];

    /// <summary>Across the room and along it.</summary>
    public double[][] ShapesAt(Position middle)
    {
        (double x, double y) = (
            MountingRange.ShareOf(middle.X, room.Area.Length),
            MountingRange.ShareOf(middle.Y, room.Area.Width)
        );
        return
        [
            [x, y, 0.5],
            [x, y, 0],
        ];
    }

    public Installation Install(ReadOnlySpan<double> shape)
    {
        Position middle = new(
            MountingRange.MetresOf(shape[0], room.Area.Length),
            MountingRange.MetresOf(shape[1], room.Area.Width)
        );
        (double sin, double cos) = double.SinCosPi(shape[2]);
        int count = room.Waveguides.Count;
        Position Element(int n)
        {
            double offset = (n - (count - 1) / 2.0) * room.Wavelength / 2;
            return new(middle.X + offset * cos, middle.Y + offset * sin);
        }

        return Installation.OfElements(room, [.. Enumerable.Range(0, count).Select(Element)]);
    }
}
