namespace PassML.Core;

/// <summary>
/// Reads a table that has a time axis after its drops, with each time of each drop as a drop of its own.
/// </summary>
internal sealed class TimeAxisReader : TableReader
{
    private readonly TableReader _table;
    private readonly double[] _drop;
    private long _loaded = -1;

    /// <param name="table">[drop, time, …].</param>
    /// <param name="request">For the same table without that axis.</param>
    public TimeAxisReader(TableReader table, TableRequest request)
        : base(table.File, request)
    {
        _table = table;
        (Count, Shape) = (table.Count * table.Shape[0], table.Shape[1..]);
        RequireRoom((long)table.Shape[0] * Width);
        _drop = new double[table.Width];
        Notices.Raise(
            $"{File}: each of the {table.Shape[0]} times of a drop is taken as a drop of its own, which makes {Count}"
        );
    }

    public override void Dispose() => _table.Dispose();

    protected override void Fill(long first, Span<double> values)
    {
        for (int record = 0; record * Width < values.Length; record++)
        {
            (long drop, long time) = Math.DivRem(first + record, _table.Shape[0]);
            if (drop != _loaded)
            {
                _table.ReadAt(_loaded = drop, _drop);
            }

            _drop.AsSpan((int)time * Width, Width).CopyTo(values[(record * Width)..]);
        }
    }
}
