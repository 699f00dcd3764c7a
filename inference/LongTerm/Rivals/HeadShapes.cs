using PassML.Inference.LongTerm.Fixed.Radio;

namespace PassML.Inference.LongTerm.Rivals;

/// <summary>As many radio heads as PASS has waveguides. The coordinates are each head's x and y.</summary>
/// <param name="room">The room.</param>
/// <param name="users">A sample of places where users go.</param>
internal sealed class HeadShapes(Scenario room, Position[] users) : IShapes
{
    /// <summary>Heads start over users, and so not over the obstacles that those avoid.</summary>
    public double[] Any(ref Rng rng) => ShapeOf(PlainPlaces.AnyOf(users, room.Waveguides.Count, ref rng));

    public double[] ShapeOf(Position[] heads) =>
        [
            .. heads.SelectMany(head =>
                new[]
                {
                    MountingRange.ShareOf(head.X, room.Area.Length),
                    MountingRange.ShareOf(head.Y, room.Area.Width),
                }
            ),
        ];

    public Installation Install(ReadOnlySpan<double> shape)
    {
        Position Head(double[] own) =>
            new(MountingRange.MetresOf(own[0], room.Area.Length), MountingRange.MetresOf(own[1], room.Area.Width));
        return Installation.OfElements(room, [.. shape.ToArray().Chunk(2).Select(Head)]);
    }
}
