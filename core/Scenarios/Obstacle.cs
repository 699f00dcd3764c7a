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
}

/// <summary>A box with its sides along the axes.</summary>
/// <param name="X">Its extent along x.</param>
/// <param name="Y">Its extent along y.</param>
public sealed record BoxObstacle(Interval X, Interval Y) : Obstacle;

/// <summary>An upright cylinder.</summary>
/// <param name="Centre">Its axis.</param>
/// <param name="Radius">Its radius.</param>
public sealed record CylinderObstacle(Position Centre, double Radius) : Obstacle;
