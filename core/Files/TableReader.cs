namespace PassML.Core;

/// <summary>Reads a table of any format in runs of records. The shape is known and within limits before the first is read.</summary>
internal abstract class TableReader(string file, TableKind kind) : IDisposable
{
    private long _done;

    public string File => file;

    public TableKind Kind => kind;

    /// <summary>The length of the first axis.</summary>
    public long Count { get; protected init; }

    /// <summary>The lengths of the other index axes.</summary>
    public int[] Shape { get; protected init; } = [];

    /// <summary>Doubles in a record.</summary>
    public int Width => kind.Width(Shape);

    /// <summary>Opens FILE or FILE:NAME.</summary>
    /// <param name="path">The file, and perhaps a variable in it.</param>
    /// <param name="kind">What it should hold.</param>
    /// <param name="axes">An array's axis order, as the user states it.</param>
    /// <param name="expected">The length that each index axis must have, where one is known.</param>
    public static TableReader Open(string path, TableKind kind, string? axes = null, params int?[] expected)
    {
        (string file, string? name) = Split(path);
        Stream stream = InputFile.Open(file, Limits.TableBytes);
        TableReader? reader = null;
        try
        {
            reader = ArrayFile.Open(stream, file) is { } arrays ? new ArrayTableReader(arrays, name, kind, axes, expected)
                : name is null ? new CsvTableReader(stream, file, kind)
                : throw new InputException($"is a text table, so it has no variable {InputException.Quote(name)}", file);
            long[] found = [reader.Count, .. reader.Shape];
            for (int i = 0; i < expected.Length; i++)
            {
                if (expected[i] is { } length && length != found[i])
                {
                    throw new InputException($"has {found[i]} {kind.Axes[i]}s, but the scenario has {length}", file, kind.Axes[i]);
                }
            }

            return reader;
        }
        catch
        {
            reader?.Dispose();
            stream.Dispose();
            throw;
        }
    }

    /// <summary>FILE:NAME → (FILE, NAME). A file whose own name has a colon is taken as it is.</summary>
    public static (string File, string? Name) Split(string path)
    {
        int colon = path.LastIndexOf(':');
        return colon > 1 && !System.IO.File.Exists(path) && (System.IO.File.Exists(path[..colon]) || ArrayFile.HasArrayExtension(path[..colon]))
            ? (path[..colon], path[(colon + 1)..]) : (path, null);
    }

    /// <summary>Fills as many whole records as fit or remain, and returns their number.</summary>
    public int Read(Span<double> values)
    {
        int count = (int)Math.Min(values.Length / Width, Count - _done);
        Fill(_done, values[..(count * Width)]);
        _done += count;
        return count;
    }

    public double[] ReadAll()
    {
        double[] values = Allocate();
        Read(values);
        return values;
    }

    public abstract void Dispose();

    /// <summary>Room for the whole table.</summary>
    protected double[] Allocate() => Count * Width <= Limits.ValuesInMemory
        ? new double[Count * Width]
        : throw new InputException($"holds {Count * Width} numbers, over the limit of {Limits.ValuesInMemory} for a table that must be held in memory", file);

    protected abstract void Fill(long first, Span<double> values);

    /// <summary>Why a value cannot be used, or null if it can.</summary>
    protected string? Fault(double value) => !double.IsFinite(value) ? FormattableString.Invariant($"{value} is not a finite number")
        : !kind.IsComplex && Math.Abs(value) > Limits.Metres ? FormattableString.Invariant($"{value} m is beyond the limit of {Limits.Metres} m") : null;
}
