namespace PassML.Core;

/// <summary>The users of a scenario.</summary>
public sealed record Users
{
    /// <summary>K, the number of users in each drop.</summary>
    public required int Count { get; init; }

    /// <summary>Where they tend to be.</summary>
    public UserDistribution Distribution { get; init; } = new UniformUsers();

    /// <summary>Each user's weight in the sum rate, or null for equal weights.</summary>
    public IReadOnlyList<double>? Weights { get; init; }
}

/// <summary>Where users tend to be.</summary>
public abstract record UserDistribution
{
    private protected UserDistribution()
    {
    }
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

    /// <summary>The file that was read, which no output may replace.</summary>
    internal string? Source { get; init; }
}
