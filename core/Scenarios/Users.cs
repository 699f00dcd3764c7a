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

    /// <summary>Their height above the level that the waveguides' is measured from, wherever a drop gives none.</summary>
    public double Height { get; init; }

    /// <summary>Whether people come and go. One who is <see cref="Position.Absent"/> gets no power and counts in no statistic.</summary>
    public bool Varying { get; init; }
}

/// <summary>Where users tend to be.</summary>
public abstract record UserDistribution
{
    private protected UserDistribution() { }
}

/// <summary>Users spread evenly over a rectangle.</summary>
/// <param name="X">The range of x, or null for the whole length.</param>
/// <param name="Y">The range of y, or null for the whole width.</param>
public sealed record UniformUsers(Interval? X = null, Interval? Y = null) : UserDistribution;

/// <summary>User k is Gaussian around centre k mod their number, clamped to the area.</summary>
/// <param name="Centres">The hotspots.</param>
/// <param name="Spread">The standard deviation along each axis.</param>
public sealed record HotspotUsers(IReadOnlyList<Position> Centres, double Spread) : UserDistribution;

/// <summary>Recorded drops.</summary>
/// <param name="File">The file as the scenario names it.</param>
/// <param name="Drops">What it holds.</param>
public sealed record TraceUsers(string File, UserBatch Drops) : UserDistribution
{
    /// <summary>The axis order that the scenario states for an array file, if any.</summary>
    public string? Axes { get; init; }

    /// <summary>How the scenario says that the file is written.</summary>
    internal UserFormat Format { get; init; } = new();

    /// <summary>The file that was read, which no output may replace.</summary>
    internal string? Source { get; init; }
}
