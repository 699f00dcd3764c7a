using System.Runtime.InteropServices;

namespace PassML.Core;

/// <summary>
/// A table whose records any thread can read in any order. A text table is first copied to scratch space.
/// </summary>
internal sealed class SeekableTable(TableReader reader) : IDisposable
{
    private const int NumbersAtOnce = 1 << 17;

    private readonly Lock _reading = new();
    private Stream? _copy;

    public void Read(long first, Span<double> values)
    {
        lock (_reading)
        {
            if (reader is ArrayTableReader or TimeAxisReader)
            {
                reader.ReadAt(first, values);
                return;
            }

            _copy ??= Copy();
            _copy.Position = first * reader.Width * sizeof(double);
            _copy.ReadExactly(MemoryMarshal.AsBytes(values));
        }
    }

    public void Dispose()
    {
        _copy?.Dispose();
        reader.Dispose();
    }

    private Stream Copy()
    {
        Stream copy = Scratch.Create(reader.Count * reader.Width * sizeof(double));
        double[] values = new double[Math.Max(NumbersAtOnce, reader.Width)];
        while (reader.Read(values) is var records and > 0)
        {
            copy.Write(MemoryMarshal.AsBytes(values.AsSpan(0, records * reader.Width)));
        }

        return copy;
    }
}
