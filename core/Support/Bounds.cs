namespace PassML.Core;

/// <summary>The range that a setting must lie in.</summary>
/// <param name="Low">The least that it may be.</param>
/// <param name="High">The most.</param>
public readonly record struct Bound(double Low, double High)
{
    /// <summary>Checks a value.</summary>
    /// <param name="value">The setting.</param>
    /// <param name="key">Its name, for the message.</param>
    /// <exception cref="InputException">It is out of range.</exception>
    public void Check(double value, string key) => ScenarioRules.Within(value, Low, High, key);
}

/// <summary>The bounds that the library, the file readers and the command line share.</summary>
public static class Bounds
{
    /// <summary>K.</summary>
    public static Bound Users { get; } = new(1, Limits.Users);

    /// <summary>N.</summary>
    public static Bound Waveguides { get; } = new(1, Limits.Waveguides);

    /// <summary>Drops that are streamed.</summary>
    public static Bound Drops { get; } = new(1, Limits.Drops);

    /// <summary>Drops of which something is kept in memory.</summary>
    public static Bound KeptDrops { get; } = new(1, 10_000_000);

    /// <summary>Threads, where 0 is every core.</summary>
    public static Bound Threads { get; } = new(0, Limits.Threads);

    /// <summary>A power or a noise.</summary>
    public static Bound Dbm { get; } = new(-300, 300);

    /// <summary>The normalised MSE of a channel estimate.</summary>
    public static Bound CsiError { get; } = new(0, 0.99);

    /// <summary>An SINR target.</summary>
    public static Bound SinrDb { get; } = new(-100, 100);

    /// <summary>A search's work, relative to the default.</summary>
    public static Bound Effort { get; } = new(0.0001, 10_000);

    /// <summary>The effort of a search within other work. A share is not cut below 0.001, which finds little.</summary>
    internal static double ShareOfEffort(double effort, double share) =>
        Math.Min(effort, Math.Max(0.001, share * effort));

    /// <summary>The standard deviation of a user's position, in metres.</summary>
    public static Bound Spread { get; } = new(0, 1000);

    /// <summary>SSCA's iterations.</summary>
    public static Bound Iterations { get; } = new(0, 10_000_000);

    /// <summary>Drops in an SSCA iteration.</summary>
    public static Bound BatchSize { get; } = new(1, 1_000_000);

    /// <summary>The curvature of SSCA's surrogate.</summary>
    public static Bound Tau { get; } = new(1e-6, 1e20);
}
