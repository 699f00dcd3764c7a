namespace PassML.Core;

/// <summary>
/// Reads a text table in two passes. The first finds its shape and order. The second streams it if its rows are
/// grouped by drop in rising order, and otherwise holds it in memory.
/// </summary>
internal sealed class CsvTableReader : TableReader, ISightings
{
    /// <summary>A bad value in an early row is a better complaint than the odd shape that may come with it.</summary>
    private const int RowsCheckedEarly = 10_000;

    private const int NumbersInSighting = 5;

    /// <summary>Marks a cell that has had no row yet. No value that is read can be infinite.</summary>
    private const double Unseen = double.PositiveInfinity;

    private readonly Stream _file;
    private readonly CsvHeader _header;
    private readonly CsvAxis[] _axes;
    private readonly double[] _unitsPerMetre;
    private readonly int _heightColumn;
    private readonly long _rowCount;
    private CsvRows? _rows;
    private double[]? _whole;
    private bool _pending;

    public CsvTableReader(Stream file, string path, TableRequest request)
        : base(path, request)
    {
        _file = file;
        _header = new CsvHeaderSearch(file, path, request).Find();
        _heightColumn = Array.IndexOf(Kind.ValueColumns, "z");
        _unitsPerMetre = [.. Kind.ValueColumns.Select((_, column) => UnitOf(column).PerMetre())];
        _axes = [.. Kind.Axes.Select(CreateAxis)];
        _rowCount = Survey();
        Count = _axes[0].Count;
        Shape = [.. _axes.Skip(1).Select(axis => axis.Count)];
        CheckLabels();
    }

    public long[]? PersonNumbers => _axes[1].Numbers;

    public IEnumerable<Sighting> InDropOrder()
    {
        if (_axes[0].IsSorted)
        {
            return Sightings();
        }

        RequireRoom(_rowCount * NumbersInSighting);
        return Sightings().OrderBy(sighting => sighting.Drop);
    }

    public string Describe(long drop, int? person = null) =>
        person is null ? _axes[0].Describe(drop) : DescribeCell(drop, person.Value);

    public override void Dispose()
    {
        _rows?.Dispose();
        _file.Dispose();
    }

    protected override void Fill(long first, Span<double> values)
    {
        if (_axes[0].IsSorted)
        {
            Parse(first, values);
            return;
        }

        _whole ??= ParseWhole();
        _whole.AsSpan((int)first * Width, values.Length).CopyTo(values);
    }

    private int ValueField(int column) => _header.Fields[Kind.Axes.Length + column];

    private CsvRows OpenRows() =>
        new(_file, File, _header, _heightColumn < 0 ? CsvHeader.Missing : ValueField(_heightColumn));

    /// <summary>A column's unit: as its name says, or as stated, or else that of the other lengths.</summary>
    private LengthUnit? UnitOf(int column)
    {
        ColumnName? NameOf(int value) => Kind.IsComplex ? null : _header.NameOf(Kind.Axes.Length + value);
        if (NameOf(column) is { Unit: { } own } name)
        {
            // Heights are often in another unit than positions, so only x and y can contradict the stated one.
            return Request.Unit is { } stated && stated != own && column != _heightColumn
                ? throw new InputException(
                    $"the column {InputException.Quote(name.Text)} contradicts {Request.Option("unit", Names.Of(stated))}",
                    File,
                    _header.Line.Place
                )
                : own;
        }

        if (Request.Unit is null && NameOf(column) is { HasOtherUnit: true } other)
        {
            string cause = $"the column {InputException.Quote(other.Text)} is not in m, cm or mm";
            string cure = $"convert it or, if it is, say which with {Request.Option("unit")}";
            throw new InputException($"by its name, {cause}; {cure}", File, _header.Line.Place);
        }

        LengthUnit? others = NameOf(0)?.Unit ?? (Kind.HasCoordinates ? NameOf(1)?.Unit : null);
        if (Request.Unit is null && others is { } unit and not LengthUnit.M && NameOf(column) is { } bare)
        {
            Notices.Raise(
                $"{File}: {InputException.Quote(bare.Text)} has no unit, and is taken to be in {Names.Of(unit)} like the other lengths"
            );
        }

        return Request.Unit ?? others;
    }

    private CsvAxis CreateAxis(string name, int index)
    {
        // Bare positions are one track, unless they are to be the several users of one drop.
        bool bare = _header.Fields[..Kind.Axes.Length].All(field => field == CsvHeader.Missing);
        bool oneDrop = Request.Expected.ElementAtOrDefault(1) > 1;
        bool countsRows = bare && index == (oneDrop ? 1 : 0);
        long limit = index == 0 ? Math.Min(Limits.CsvDrops, Request.Limit(name)) : Request.Limit(name);
        return new(name, _header.Fields[index], limit, countsRows);
    }

    private long Survey()
    {
        using CsvRows rows = OpenRows();
        long count = 0;
        bool hasHeights = false;
        long blankHeights = 0;
        for (; rows.Next(); count++)
        {
            if (_heightColumn >= 0)
            {
                bool isBlank = rows.Field(ValueField(_heightColumn)).IsEmpty;
                hasHeights |= !isBlank;
                blankHeights += isBlank && !rows.Field(ValueField(0)).IsEmpty ? 1 : 0;
            }
            foreach (CsvAxis axis in _axes)
            {
                axis.Survey(rows);
            }

            for (
                int column = 0;
                count < RowsCheckedEarly && !Request.Varying && column < Kind.ValueColumns.Length;
                column++
            )
            {
                Value(rows, column);
            }
        }

        if (count == 0)
        {
            throw new InputException("there are no rows under the header", File, _header.Line.Place);
        }

        if (hasHeights && blankHeights > 0)
        {
            Notices.Raise(
                $"{File}: z is blank in {Names.Counted(blankHeights, "row")}, where it is taken to be users.height or 0"
            );
        }

        Array.ForEach(_axes, axis => axis.Settle(File));
        return count;
    }

    /// <summary>
    /// Drops and users may have any labels. Hardware is counted, so a gap there means that rows were lost.
    /// </summary>
    private void CheckLabels()
    {
        foreach ((int i, string name) in Kind.Axes.Index().Where(axis => axis.Item != "point"))
        {
            CsvAxis axis = _axes[i];
            if (_header.Fields[i] == CsvHeader.Missing)
            {
                Notices.Raise(
                    $"{File}: there is no {name} column, so it is read as {Reading}; {Request.Option("columns")} names the columns otherwise"
                );
            }
            else if (name == "drop" && _header.NameOf(i)?.IsTime != true && axis.FirstGap() is { } gap)
            {
                Notices.Raise(
                    $"{File}: the drop numbers have gaps, the first at {gap}; the {Count} drops are taken in order, and numbered from 0 in any output"
                );
            }
            else if (name == "user" && !Request.Varying && !Kind.HasCoordinates && axis.FirstMissing() is { } skipped)
            {
                Notices.Raise(
                    $"{File}: there is no user {skipped}; the {axis.Count} users are taken in order, and numbered from 0 in any output"
                );
            }
            else if (name is not ("drop" or "user") && axis.FirstMissing() is { } missing)
            {
                string cause =
                    axis.Numbers![0] < 0
                        ? $"{name} {axis.Numbers[0]} is negative"
                        : $"{name} {missing} is missing; {name}s are numbered from 0 or 1 without gaps";
                throw new InputException(cause, File, $"column {name}");
            }
        }
    }

    private double[] ParseWhole()
    {
        // A table that is mostly holes is refused before room is made for it.
        long cells = Count * Width / Kind.ValueColumns.Length;
        if (cells > 4 * _rowCount + 1000)
        {
            throw new InputException(
                $"rows are missing: {Reading} need {cells}, and there are {_rowCount}{VaryingHint()}",
                File
            );
        }

        double[] whole = Allocate();
        Parse(0, whole);
        return whole;
    }

    private void Parse(long first, Span<double> values)
    {
        int width = Width;
        int perCell = Kind.ValueColumns.Length;
        CsvRows rows = _rows ??= OpenRows();
        values.Fill(Unseen);
        while (_pending || rows.Next())
        {
            long record = _axes[0].Index(rows);
            _pending = (record - first) * width >= values.Length;
            if (_pending)
            {
                break;
            }

            int cell = 0;
            for (int axis = 1; axis < _axes.Length; axis++)
            {
                cell = cell * Shape[axis - 1] + _axes[axis].Index(rows);
            }

            Span<double> target = values.Slice((int)(record - first) * width + cell * perCell, perCell);
            if (target[0] != Unseen)
            {
                bool guessed = _header.Fields.Take(_axes.Length).Contains(CsvHeader.Missing);
                string cure = guessed ? $"; name the columns with {Request.Option("columns")}" : "";
                throw rows.Error($"a duplicate row for {DescribeCell(record, cell)}{cure}");
            }

            for (int column = 0; column < perCell; column++)
            {
                target[column] = Value(rows, column);
            }
        }

        if (values.IndexOf(Unseen) is var missing and >= 0)
        {
            throw new InputException(
                $"this row is missing{VaryingHint()}",
                File,
                DescribeCell(first + missing / width, missing % width / perCell)
            );
        }
    }

    private IEnumerable<Sighting> Sightings()
    {
        using CsvRows rows = OpenRows();
        bool IsUnknown(int column) =>
            rows.Field(ValueField(column)) is var text
            && (text.IsEmpty || (CsvRows.TryNumber(text, out double value) && double.IsNaN(value)));
        while (rows.Next())
        {
            if (!IsUnknown(0) || !IsUnknown(1))
            {
                yield return new(
                    _axes[0].Index(rows),
                    _axes[1].Index(rows),
                    Value(rows, 0),
                    Value(rows, 1),
                    Value(rows, 2)
                );
            }
        }
    }

    private double Value(CsvRows rows, int column)
    {
        int field = ValueField(column);
        if (column == _heightColumn && rows.Field(field).IsEmpty)
        {
            return 0;
        }

        double value = rows.Number(field, Kind.ValueColumns[column]) / _unitsPerMetre[column];
        return Fault(value) is { } fault ? throw rows.Error(fault, Kind.ValueColumns[column]) : value;
    }

    private string VaryingHint() =>
        Kind.HasCoordinates ? $"; if people come and go, use {Request.Option("varying")}" : "";

    private string DescribeCell(long record, int cell) =>
        string.Join(", ", _axes.Zip(TableKind.Indices(record, cell, Shape), (axis, index) => axis.Describe(index)));
}
