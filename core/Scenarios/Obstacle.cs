namespace PassML.Core;

/// <summary>Something that stands on the floor and weakens each ray that passes through it.</summary>
public abstract record Obstacle
{
    private protected Obstacle() { }

    /// <summary>A label for reports.</summary>
    public string? Name { get; init; }

    /// <summary>Its top, above the level that the waveguides' height is measured from.</summary>
    public required double Height { get; init; }

    /// <summary>The power that a ray loses by passing through, however far.</summary>
    public required double LossDb { get; init; }

    /// <summary>Whether it stands on this place.</summary>
    internal abstract bool Covers(Position place);

    /// <summary>Whether it stands anywhere on the straight way between two places.</summary>
    internal abstract bool IsBetween(Position from, Position to);
}

/// <summary>A box with its sides along the axes.</summary>
/// <param name="X">Its extent along x.</param>
/// <param name="Y">Its extent along y.</param>
public sealed record BoxObstacle(Interval X, Interval Y) : Obstacle
{
    internal override bool Covers(Position place) =>
        place.X > X.From && place.X < X.To && place.Y > Y.From && place.Y < Y.To;

    /// <summary>The parts of the way that are within its x and within its y must overlap.</summary>
    internal override bool IsBetween(Position from, Position to)
    {
        static Interval Within(Interval range, double start, double end)
        {
            double near = (range.From - start) / (end - start);
            double far = (range.To - start) / (end - start);
            return new(Math.Max(0, Math.Min(near, far)), Math.Min(1, Math.Max(near, far)));
        }

        Interval alongX = Within(X, from.X, to.X);
        Interval alongY = Within(Y, from.Y, to.Y);
        return Math.Max(alongX.From, alongY.From) < Math.Min(alongX.To, alongY.To);
    }
}

/// <summary>An upright cylinder.</summary>
/// <param name="Centre">Its axis.</param>
/// <param name="Radius">Its radius.</param>
public sealed record CylinderObstacle(Position Centre, double Radius) : Obstacle
{
    internal override bool Covers(Position place) => double.Hypot(place.X - Centre.X, place.Y - Centre.Y) < Radius;

    internal override bool IsBetween(Position from, Position to)
    {
        (double dx, double dy) = (to.X - from.X, to.Y - from.Y);
        double nearest = ((Centre.X - from.X) * dx + (Centre.Y - from.Y) * dy) / (dx * dx + dy * dy);
        double share = Math.Clamp(nearest, 0, 1);
        return Covers(new(from.X + share * dx, from.Y + share * dy));
    }
}
