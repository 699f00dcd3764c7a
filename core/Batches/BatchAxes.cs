namespace PassML.Core;

/// <summary>
/// What the rows of a <see cref="Batch"/> stand for: [drop, subcarrier, slot], in that order.
/// </summary>
/// <param name="Drops">Placements of the users.</param>
/// <param name="Subcarriers">Frequencies at which each drop has a channel.</param>
/// <param name="Slots">TDMA slots, in each of which a drop has a layout.</param>
internal readonly record struct BatchAxes(int Drops, int Subcarriers = 1, int Slots = 1)
{
    public int RowsPerDrop => Subcarriers * Slots;

    public int Rows => Drops * RowsPerDrop;

    public int Row(int drop, int subcarrier = 0, int slot = 0) => (drop * Subcarriers + subcarrier) * Slots + slot;

    public int DropOf(int row) => row / RowsPerDrop;
}
