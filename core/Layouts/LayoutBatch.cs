namespace PassML.Core;

/// <summary>A layout for each drop: the x of each antenna, [drop, waveguide, antenna].</summary>
public sealed class LayoutBatch : Batch, IAntennaPositions
{
    /// <summary>Creates a batch with every antenna at the feed.</summary>
    public LayoutBatch(int drops, int waveguides, int antennas)
        : base(drops, waveguides * antennas, null) => (Waveguides, Antennas) = (waveguides, antennas);

    /// <summary>N.</summary>
    public int Waveguides { get; }

    /// <summary>L.</summary>
    public int Antennas { get; }

    /// <summary>
    /// Where it is above 1, each run of this many <see cref="Batch.Drops"/> is one placement of the users, with a
    /// layout for each user's slot.
    /// </summary>
    public int Slots { get; init; } = 1;

    internal override BatchAxes Axes => new(Rows / Slots, Slots: Slots);

    /// <summary>The positions of one drop, [waveguide, antenna].</summary>
    public Span<double> this[int drop] => One<double>(drop);

    /// <summary>A copy of one drop's layout.</summary>
    public Layout LayoutOf(int drop) => new(Waveguides, Antennas, this[drop]);

    /// <summary>Writes the table, whole or not at all. The extension picks the format.</summary>
    public void Save(string path) =>
        TableWriter.Write(path, Table.OverSlots(Axes.Drops, Slots, [Waveguides, Antennas], [Memory]));
}
