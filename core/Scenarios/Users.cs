namespace PassML.Core;

/// <summary>The users of a scenario.</summary>
public sealed record Users
{
    /// <summary>K, the number of users in each drop or, if they vary, the most at once.</summary>
    public required int Count { get; init; }

    /// <summary>Where they tend to be.</summary>
    public UserDistribution Distribution { get; init; } = new UniformUsers();

    /// <summary>Each user's weight in the sum rate, or null for equal weights.</summary>
    public IReadOnlyList<double>? Weights { get; init; }

    /// <summary>
    /// Their height above the level that the waveguides' is measured from, wherever a drop gives none.
    /// </summary>
    public double Height { get; init; }

    /// <summary>
    /// Whether people come and go. One who is <see cref="Position.Absent"/> gets no power and counts in no statistic.
    /// </summary>
    public bool Varying { get; init; }

    /// <summary>Whether users stay out of the obstacles that are taller than they are.</summary>
    public bool AvoidObstacles { get; init; }

    /// <summary>
    /// Whether each has a body that shadows paths, 0.3 m behind its device by the way that it last moved.
    /// </summary>
    public bool Bodies { get; init; }

    /// <summary>Whether this is a place or, where people come and go, an absence.</summary>
    internal bool Allows(Position user) =>
        (double.IsFinite(user.X) && double.IsFinite(user.Y)) || (Varying && user.IsAbsent());
}
