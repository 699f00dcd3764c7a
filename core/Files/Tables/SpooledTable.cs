using System.Runtime.InteropServices;

namespace PassML.Core;

/// <summary>
/// A table that is made alongside another. A file's tables are written one after the other, so this one waits on the
/// disk until its turn.
/// </summary>
internal sealed class SpooledTable(TableKind kind, long count, int[] shape) : IDisposable
{
    private const int ValuesAtOnce = 1 << 17;

    private readonly Stream _spool = Scratch.Create(count * kind.Width(shape) * sizeof(double));

    public Table Table => new(kind, count, shape, Replay());

    /// <summary>Takes in whole records.</summary>
    public void Add(ReadOnlySpan<double> values) => _spool.Write(MemoryMarshal.AsBytes(values));

    public void Dispose() => _spool.Dispose();

    private IEnumerable<ReadOnlyMemory<double>> Replay()
    {
        int width = kind.Width(shape);
        double[] chunk = new double[Math.Max(1, ValuesAtOnce / width) * width];
        _spool.Position = 0;
        while (_spool.Position < _spool.Length)
        {
            int length = (int)Math.Min(chunk.Length, (_spool.Length - _spool.Position) / sizeof(double));
            _spool.ReadExactly(MemoryMarshal.AsBytes(chunk.AsSpan(0, length)));
            yield return chunk.AsMemory(0, length);
        }
    }
}
