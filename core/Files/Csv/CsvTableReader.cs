namespace PassML.Core;

/// <summary>
/// Reads a text table in two passes. The first finds its shape and order. The second streams it if its rows are
/// grouped by drop in rising order, and otherwise holds it in memory.
/// </summary>
internal sealed class CsvTableReader : TableReader, IPositionSamples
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
    private readonly RecordingColumn? _recordings;
    private CsvRows? _rows;
    private double[]? _whole;
    private bool _pending;

    public CsvTableReader(Stream file, string path, TableRequest request)
        : base(path, request)
    {
        _file = file;
        _header = new CsvHeaderSearch(file, path, request).Find();
        _heightColumn = Array.IndexOf(Kind.ValueColumns, "z");
        _unitsPerMetre = new CsvUnits(_header, path, request).PerMetre();
        Columns = new(_header, new CsvColumns(Kind).All) { HeightsPerMetre = Math.Abs(_unitsPerMetre[^1]) };
        _axes = [.. Kind.Axes.Select(CreateAxis)];
        _rowCount = Survey();
        _recordings = FindRecordings();
        Count = _recordings?.Drops.Length ?? _axes[0].Count;
        Shape = [.. _axes.Skip(1).Select(axis => axis.Count)];
        CheckLabels();
    }

    public long[]? PersonNumbers => _axes[1].Numbers;

    public override string[] PersonNames => _axes[1].Labels();

    private bool IsSorted => _axes[0].IsSorted && _recordings is null;

    private bool IsTrace => Kind.Name == TableKind.Users.Name;

    /// <summary>
    /// The times of a trace's drops, or null if they are frames. The word "drop" leaves that to the header and the
    /// labels.
    /// </summary>
    public TimeColumn? Times()
    {
        (ColumnName? stated, ColumnName? named) = (_header.StatedName(0), _header.NameOf(0));
        if (!IsTrace || _axes[0].Values is not { } values || stated is { IsTime: false, Stem: not "drop" })
        {
            return null;
        }

        TimeStamps? stamps = _axes[0].Stamps;
        bool lookLikeTimes = stamps is not null || _axes[0].Numbers is null || values[0] >= TimeUnit.EarliestUnixTime;
        bool isNamedFrame = named is { IsTime: false, Stem: not "drop" } && named.Rank("drop") is not null;
        if (!(stated?.IsTime == true || named?.IsTime == true || (lookLikeTimes && !isNamedFrame)))
        {
            return null;
        }

        if (stamps?.IsGuess == true)
        {
            Notices.Raise(
                $"{File}: its stamps are read as {stamps.Format}; dates such as 2024-05-31 10:00:00 leave no doubt"
            );
        }

        TimeUnit? unit = stamps is null ? stated?.TimeUnit ?? named?.TimeUnit : TimeUnit.Second;
        decimal[] ofDrops = [.. Enumerable.Range(0, (int)Count).Select(drop => values[LabelOf(drop)])];
        return new(ofDrops, unit, stamps?.Format, drop =>
            _recordings?.Drops[drop].Recording != _recordings?.Drops[drop - 1].Recording
        );
    }

    /// <summary>
    /// Each drop's label, counted in frames from the first. A frame is the shortest step that is common among the
    /// labels. Null unless all are whole numbers of frames apart.
    /// </summary>
    public long[]? Frames()
    {
        if (_recordings is not null || _axes[0].Numbers is not [var first, _, ..] numbers)
        {
            return null;
        }

        const double CommonShare = 0.1;
        long[] steps = [.. numbers.Zip(numbers.Skip(1), (before, after) => after - before).Order()];
        long frame = steps[(int)(CommonShare * steps.Length)];
        return Array.TrueForAll(steps, step => step % frame == 0)
            ? Array.ConvertAll(numbers, number => (number - first) / frame)
            : null;
    }

    public IEnumerable<PositionSample> InDropOrder()
    {
        if (IsSorted)
        {
            return Sightings();
        }

        RequireRoom(_rowCount * NumbersInSighting);
        return Sightings().OrderBy(sample => sample.Drop);
    }

    public string Describe(long drop, int? person = null) =>
        person is null ? _axes[0].Describe(LabelOf(drop)) : DescribeCell(drop, person.Value);

    public override void Dispose()
    {
        _rows?.Dispose();
        _file.Dispose();
    }

    protected override void Fill(long first, Span<double> values)
    {
        if (IsSorted)
        {
            Parse(first, values);
            return;
        }

        _whole ??= ParseWhole();
        _whole.AsSpan((int)first * Width, values.Length).CopyTo(values);
    }

    private int ValueField(int column) => _header.Fields[Kind.Axes.Length + column];

    private CsvRows OpenRows() =>
        new(_file, File, _header, _heightColumn < 0 ? CsvHeader.Missing : ValueField(_heightColumn))
        {
            AllowsEmptyDrops = Request.Varying,
        };

    private long LabelOf(long drop) => _recordings?.Drops[drop].Label ?? drop;

    private long DropOf(CsvRows rows) => _recordings?.Index(rows, _axes[0].Index(rows)) ?? _axes[0].Index(rows);

    /// <summary>Whether the row of a trace has no position: a fix was lost, or nobody was there.</summary>
    private bool HasNoFix(CsvRows rows) =>
        IsTrace && CsvRows.IsBlank(rows.Field(ValueField(0))) && CsvRows.IsBlank(rows.Field(ValueField(1)));

    /// <summary>The table's recordings, if it has several that overlap.</summary>
    private RecordingColumn? FindRecordings()
    {
        if (_header.RecordingField == CsvHeader.Missing)
        {
            return null;
        }

        RecordingColumn recordings = new(_header.RecordingField);
        using CsvRows rows = OpenRows();
        while (rows.Next())
        {
            recordings.Survey(rows, _axes[0].Index(rows));
        }

        bool overlap = recordings.Settle();
        if (overlap && _header.Stated is null)
        {
            string name = InputException.Quote(Columns!.Names[_header.RecordingField].Text);
            string together = Request.Option("columns", Columns.Changed((_header.RecordingField, ColumnList.Skipped)));
            Notices.Raise(
                $"{File}: by {name} it holds {recordings.Count} recordings, which are read one after another; "
                    + $"{together} reads them as one"
            );
        }

        return overlap ? recordings : null;
    }

    private CsvAxis CreateAxis(string name, int index)
    {
        // Bare positions are one track, unless they are to be the several users of one drop.
        bool bare = _header.Fields[..Kind.Axes.Length].All(field => field == CsvHeader.Missing);
        bool oneDrop = Request.Expected.ElementAtOrDefault(1) > 1;
        bool countsRows = bare && index == (oneDrop ? 1 : 0);
        long limit = index == 0 ? Math.Min(Limits.CsvDrops, Request.Limit(name)) : Request.Limit(name);
        return new(name, _header.Fields[index], limit, countsRows)
        {
            DateField = index == 0 ? _header.DateField : CsvHeader.Missing,
            Fraction =
                index == 0 && _header.FractionField != CsvHeader.Missing
                    ? (_header.FractionField, _header.PartsOfSecond)
                    : null,
        };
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
                bool isBlank = CsvRows.IsBlank(rows.Field(ValueField(_heightColumn)));
                hasHeights |= !isBlank;
                blankHeights += isBlank && !HasNoFix(rows) ? 1 : 0;
            }
            if (!Request.Varying && HasNoFix(rows))
            {
                throw rows.Error(
                    $"there is no position; "
                        + $"if it marks a lost fix or someone who is absent, use {Request.Option("varying")}"
                );
            }

            bool isNobody =
                HasNoFix(rows)
                && _header.Fields[1] != CsvHeader.Missing
                && CsvRows.IsBlank(rows.Field(_header.Fields[1]));
            foreach (CsvAxis axis in _axes.AsSpan(0, isNobody ? 1 : _axes.Length))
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
                    $"{File}: there is no {name} column, so it is read as {Reading}; "
                        + $"{Request.Option("columns")} names the columns otherwise"
                );
            }
            else if (
                name == "drop"
                && axis.FirstGap() is { } gap
                && _header.NameOf(i)?.IsTime != true
                && Times() is null
            )
            {
                Notices.Raise(
                    $"{File}: the drop numbers have gaps, the first at {gap}; "
                        + $"the {Count} drops are taken in order, and numbered from 0 in any output"
                        + (IsTrace && Frames() is not null ? ", but a run over time bridges short gaps" : "")
                );
            }
            else if (name == "user" && !Request.Varying && !Kind.HasCoordinates && axis.FirstMissing() is { } skipped)
            {
                Notices.Raise(
                    $"{File}: there is no user {skipped}; "
                        + $"the {axis.Count} users are taken in order, and numbered from 0 in any output"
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
            long record = DropOf(rows);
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

    private IEnumerable<PositionSample> Sightings()
    {
        using CsvRows rows = OpenRows();

        while (rows.Next())
        {
            if (!HasNoFix(rows))
            {
                yield return new(DropOf(rows), _axes[1].Index(rows), Value(rows, 0), Value(rows, 1), Value(rows, 2));
            }
        }
    }

    private double Value(CsvRows rows, int column)
    {
        int field = ValueField(column);
        if (column == _heightColumn && CsvRows.IsBlank(rows.Field(field)))
        {
            return 0;
        }

        double value = rows.Number(field, Kind.ValueColumns[column]) / _unitsPerMetre[column];
        return Fault(value) is { } fault ? throw rows.Error(fault, Kind.ValueColumns[column]) : value;
    }

    private string VaryingHint() =>
        Kind.HasCoordinates ? $"; if people come and go, use {Request.Option("varying")}" : "";

    private string DescribeCell(long record, int cell) =>
        string.Join(
            ", ",
            _axes.Zip(TableKind.Indices(LabelOf(record), cell, Shape), (axis, index) => axis.Describe(index))
        );
}
