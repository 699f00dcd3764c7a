namespace PassML.Inference;

/// <summary>How a file of pilots is written, where the file does not say so itself.</summary>
public sealed record PilotFormat
{
    /// <summary>The axis orders of those of its arrays that do not have the usual one.</summary>
    public StatedAxes Axes { get; init; } = new([]);

    /// <summary>The unit and the offset of its users' positions.</summary>
    public UserFormat Users { get; init; } = new();

    /// <summary>
    /// Whether it holds h for which a user receives hᴴw, as <see cref="ChannelFile.Conjugate"/> has it.
    /// </summary>
    public bool Conjugate { get; init; }

    /// <summary>Where the antennas stand, if the file does not say. Null is the even layout.</summary>
    public Layout? Layout { get; init; }
}
