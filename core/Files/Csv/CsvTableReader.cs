namespace PassML.Core;

/// <summary>
/// Reads a text table in two passes. The first finds its shape and order. The second streams it if its rows are
/// grouped by drop in rising order, and otherwise holds it in memory.
/// </summary>
internal sealed class CsvTableReader : TableReader
{
    private readonly Stream _file;
    private readonly CsvHeader _header;
    private readonly CsvAxis[] _axes;
    private readonly CsvRows _rows;
    private readonly double[]? _whole;
    private bool _pending;

    public CsvTableReader(Stream file, string path, TableKind kind)
        : base(path, kind)
    {
        (_file, _header) = (file, CsvHeader.Find(file, path, kind));
        _axes = [.. kind.Axes.Select((axis, i) => new CsvAxis(axis, _header.Fields[i]))];
        long rowCount = Survey();
        (Count, Shape) = (_axes[0].Count, [.. _axes.Skip(1).Select(axis => axis.Count)]);
        _rows = new(file, path, _header);
        if (_axes[0].IsSorted)
        {
            return;
        }

        long cells = Count * Width / kind.ValueColumns.Length;
        if (cells > 4 * rowCount + 1000)
        {
            throw new InputException($"rows are missing: {string.Join(" × ", kind.Axes.Zip(_axes, (name, axis) => $"{axis.Count} {name}s"))} need {cells}, and there are {rowCount}", path);
        }

        double[] whole = Allocate();
        Parse(0, whole);
        _whole = whole;
    }

    public override void Dispose()
    {
        _rows.Dispose();
        _file.Dispose();
    }

    protected override void Fill(long first, Span<double> values)
    {
        if (_whole is null)
        {
            Parse(first, values);
        }
        else
        {
            _whole.AsSpan((int)first * Width, values.Length).CopyTo(values);
        }
    }

    private long Survey()
    {
        using CsvRows rows = new(_file, File, _header);
        long count = 0;
        for (; rows.Next(); count++)
        {
            foreach (CsvAxis axis in _axes)
            {
                axis.Survey(rows);
            }

            // A bad value in an early row is a better complaint than the odd shape that may come with it.
            for (int v = 0; count < 10_000 && v < Kind.ValueColumns.Length; v++)
            {
                Value(rows, v);
            }
        }

        if (count == 0)
        {
            throw new InputException("there are no rows under the header", File, $"line {_header.Line}");
        }

        Array.ForEach(_axes, axis => axis.Settle(File));
        return count;
    }

    private void Parse(long first, Span<double> values)
    {
        (int width, int perCell) = (Width, Kind.ValueColumns.Length);
        values.Fill(double.NaN); // no value that is read can be NaN, so it marks cells not yet seen
        while (_pending || _rows.Next())
        {
            long record = _axes[0].Index(_rows);
            _pending = (record - first) * width >= values.Length;
            if (_pending)
            {
                break;
            }

            int cell = _axes[1].Index(_rows);
            cell = Shape.Length == 2 ? cell * Shape[1] + _axes[2].Index(_rows) : cell;
            Span<double> target = values.Slice((int)(record - first) * width + cell * perCell, perCell);
            if (!double.IsNaN(target[0]))
            {
                throw _rows.Error($"a duplicate row for {Describe(record, cell)}");
            }

            for (int v = 0; v < perCell; v++)
            {
                target[v] = Value(_rows, v);
            }

            if (_header.HeightField >= 0 && !_rows.Field(_header.HeightField).IsEmpty && _rows.Number(_header.HeightField, "z") != 0)
            {
                throw _rows.Error("users stand at z = 0; lower waveguides.height by their height instead", "z");
            }
        }

        if (values.IndexOf(double.NaN) is var missing and >= 0)
        {
            throw new InputException("this row is missing", File, Describe(first + missing / width, missing % width / perCell));
        }
    }

    private double Value(CsvRows rows, int column)
    {
        double value = rows.Number(_header.Fields[_axes.Length + column], Kind.ValueColumns[column]);
        return Fault(value) is { } fault ? throw rows.Error(fault, Kind.ValueColumns[column]) : value;
    }

    private string Describe(long record, int cell) => string.Join(", ", _axes.Zip(TableKind.Indices(record, cell, Shape), (axis, index) => axis.Describe(index)));
}
