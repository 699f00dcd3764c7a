using System.Buffers;

namespace PassML.Native;

/// <summary>A caller's array [drop, row, column], seen in place.</summary>
internal sealed unsafe class ArrayView
{
    private readonly double* _data;
    private readonly int _parts;

    private ArrayView(NativeArray* array, string name, int parts)
    {
        NativeArray given = *Exports.Given(array, name);
        (Name, Drops, _parts) = (name, given.Drops, parts);
        bool isSized =
            given is
            { Drops: > 0 and <= Limits.Drops, Rows: > 0 and <= Limits.Antennas, Columns: > 0 and <= Limits.Antennas };
        if (!isSized)
        {
            string rule = $"no axis may be empty, and only the first longer than {Limits.Antennas}";
            throw Error($"its shape is [{given.Drops}, {given.Rows}, {given.Columns}]; {rule}");
        }

        (Rows, Columns) = ((int)given.Rows, (int)given.Columns);
        _data = Exports.Given(given.Data, name);
    }

    public string Name { get; }

    public long Drops { get; }

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>Doubles in a drop.</summary>
    public int Width => Rows * Columns * _parts;

    public static ArrayView Real(NativeArray* array, string name) => new(array, name, parts: 1);

    public static ArrayView Complex(NativeArray* array, string name) => new(array, name, parts: 2);

    public static ArrayView? Optional(NativeArray* array, string name) => array is null ? null : Real(array, name);

    /// <exception cref="InputException">It has another shape.</exception>
    public void Require(long drops, int rows, int columns, string axes)
    {
        if ((Drops, Rows, Columns) != (drops, rows, columns))
        {
            throw Error(
                $"its shape is [{Drops}, {Rows}, {Columns}], and as [{axes}] it must be [{drops}, {rows}, {columns}]"
            );
        }
    }

    /// <summary>The first drop and the length of each run of at most this many.</summary>
    public IEnumerable<(long First, int Drops)> Chunks(int size, CallOptions run)
    {
        for (long first = 0; first < Drops; first += size)
        {
            run.Check();
            yield return (first, (int)Math.Min(size, Drops - first));
        }
    }

    public Span<double> Span(long first, int drops) => new(_data + first * Width, drops * Width);

    public Memory<double> Memory(long first, int drops) => new Foreign(_data + first * Width, drops * Width).Memory;

    /// <exception cref="InputException">A value of these drops is NaN or infinite.</exception>
    public void RequireFinite(long first, int drops)
    {
        Span<double> values = Span(first, drops);
        for (int i = 0; i < values.Length; i++)
        {
            if (!double.IsFinite(values[i]))
            {
                throw Error($"{values[i]} is not a finite number", first * Width + i);
            }
        }
    }

    /// <summary>An error in the whole array, or at one of its doubles.</summary>
    public InputException Error(FormattableString cause, long? at = null)
    {
        long? entry = at / _parts;
        string index = at is null ? "" : $"[{entry / (Rows * Columns)}, {entry / Columns % Rows}, {entry % Columns}]";
        return new(FormattableString.Invariant(cause), place: Name + index);
    }

    private sealed class Foreign(double* data, int length) : MemoryManager<double>
    {
        public override Span<double> GetSpan() => new(data, length);

        public override MemoryHandle Pin(int elementIndex = 0) => new(data + elementIndex);

        public override void Unpin() { }

        protected override void Dispose(bool disposing) { }
    }
}
