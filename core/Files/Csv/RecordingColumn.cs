namespace PassML.Core;

/// <summary>
/// The column that tells apart several recordings in one table. Where their frames or times overlap, they would be
/// read as one crowd, so their drops are numbered one recording after another.
/// </summary>
internal sealed class RecordingColumn(int field)
{
    private readonly Dictionary<string, int> _recordings = []; // label → order of first appearance
    private readonly Dictionary<(int Recording, int Label), int> _drops = [];

    public int Count => _recordings.Count;

    /// <summary>
    /// The recording of each drop and the index of its label on the drop axis, once they are settled.
    /// </summary>
    public (int Recording, int Label)[] Drops { get; private set; } = [];

    /// <summary>Notes the current row, given the index of its label on the drop axis.</summary>
    public void Survey(CsvRows rows, int label) => _drops.TryAdd((RecordingOf(rows), label), 0);

    /// <summary>Numbers the drops, and returns whether any two recordings overlap.</summary>
    public bool Settle()
    {
        Drops = [.. _drops.Keys.Order()];
        foreach ((int drop, (int, int) key) in Drops.Index())
        {
            _drops[key] = drop;
        }

        (int First, int Last)[] spans =
        [
            .. Drops.GroupBy(drop => drop.Recording, (_, own) => (own.First().Label, own.Last().Label)).Order(),
        ];
        return spans.Zip(spans.Skip(1)).Any(pair => pair.Second.First <= pair.First.Last);
    }

    public int Index(CsvRows rows, int label) =>
        _drops.TryGetValue((RecordingOf(rows), label), out int drop)
            ? drop
            : throw rows.Error("the file changed while it was being read");

    private int RecordingOf(CsvRows rows)
    {
        string label = TextFile.Decode(rows.Field(field));
        _recordings.TryAdd(label, _recordings.Count);
        return _recordings[label];
    }
}
