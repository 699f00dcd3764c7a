namespace PassML.Core;

/// <summary>Where users tend to be. For a distribution of your own, derive from <see cref="CustomUsers"/>.</summary>
public abstract record UserDistribution
{
    private protected UserDistribution() { }

    /// <summary>
    /// Places the users of one drop. A trace has no such rule: <see cref="TracePart"/> deals out its drops.
    /// </summary>
    internal virtual void Draw(OpenFloor floor, ref Rng rng, Span<Position> users) => throw new NotSupportedException();
}

/// <summary>Users spread evenly over a rectangle.</summary>
/// <param name="X">The range of x, or null for the whole length.</param>
/// <param name="Y">The range of y, or null for the whole width.</param>
public sealed record UniformUsers(Interval? X = null, Interval? Y = null) : UserDistribution
{
    internal override void Draw(OpenFloor floor, ref Rng rng, Span<Position> users)
    {
        Interval x = X ?? new(0, floor.Area.Length);
        Interval y = Y ?? new(0, floor.Area.Width);
        foreach (ref Position user in users)
        {
            user = new(rng.Uniform(x.From, x.To), rng.Uniform(y.From, y.To));
        }
    }
}

/// <summary>User k is Gaussian around centre k mod their number, clamped to the area.</summary>
/// <param name="Centres">The hotspots.</param>
/// <param name="Spread">The standard deviation along each axis.</param>
public sealed record HotspotUsers(IReadOnlyList<Position> Centres, double Spread) : UserDistribution
{
    internal override void Draw(OpenFloor floor, ref Rng rng, Span<Position> users)
    {
        for (int k = 0; k < users.Length; k++)
        {
            Position centre = Centres[k % Centres.Count];
            (double dx, double dy) = rng.NormalPair();
            users[k] = new(
                Math.Clamp(centre.X + Spread * dx, 0, floor.Area.Length),
                Math.Clamp(centre.Y + Spread * dy, 0, floor.Area.Width)
            );
        }
    }
}

/// <summary>User k is uniform in a square around centre k mod their number.</summary>
/// <param name="Centres">The squares' middles.</param>
/// <param name="Side">The length of their sides.</param>
public sealed record SquareUsers(IReadOnlyList<Position> Centres, double Side) : UserDistribution
{
    internal override void Draw(OpenFloor floor, ref Rng rng, Span<Position> users)
    {
        for (int k = 0; k < users.Length; k++)
        {
            Position centre = Centres[k % Centres.Count];
            users[k] = new(centre.X + Side * rng.Uniform(-0.5, 0.5), centre.Y + Side * rng.Uniform(-0.5, 0.5));
        }
    }
}

/// <summary>Recorded drops.</summary>
/// <param name="File">The file as the scenario names it.</param>
/// <param name="Drops">What it holds.</param>
public sealed record TraceUsers(string File, UserBatch Drops) : UserDistribution
{
    /// <summary>The axis order that the scenario states for an array file, if any.</summary>
    public string? Axes { get; init; }

    /// <summary>The file that was read, if one was.</summary>
    public string? Source { get; internal init; }

    /// <summary>How the scenario says that the file is written.</summary>
    internal UserFormat Format { get; init; } = new();

    /// <summary>The remarks on how the file was read.</summary>
    internal string[] Notes { get; init; } = [];
}
