namespace PassML.Inference;

/// <summary>Settings of <see cref="LayoutSearch"/>.</summary>
public sealed record SearchOptions
{
    /// <summary>
    /// The work, relative to the default. It is counted in drops evaluated, not in seconds, so results are
    /// reproducible.
    /// </summary>
    public double Effort { get; init; } = 1;

    /// <summary>A layout to include among the starts, such as the one that is installed.</summary>
    public Layout? Start { get; init; }

    /// <summary>
    /// The precoder and gradient of the closing SSCA polish. Its start, seed and threads are the search's.
    /// </summary>
    public SscaOptions Polish { get; init; } = new();

    /// <summary>With pilots: the base station whose delivered rate is pursued, and reported.</summary>
    public BaseStation BaseStation { get; init; } = new();

    /// <summary>Picks the drops and the moves.</summary>
    public long Seed { get; init; } = 1;

    /// <summary>0 for every core. The result is the same for any number.</summary>
    public int Threads { get; init; }
}
