using System.Globalization;

namespace PassML.Core;

/// <summary>
/// Finds a text table's columns: by the names in its header, or through <see cref="StatedColumns"/>. Whatever is above
/// the table is a title.
/// </summary>
internal sealed class CsvHeaderSearch(Stream file, string path, TableRequest request)
{
    private const string Separators = ",;\t| ";

    private readonly TableKind _kind = request.Kind;
    private readonly CsvColumns _columns = new(request.Kind);
    private readonly TextLine[] _lines = TextLine.Head(file);

    private string Usual => string.Join(',', _kind.Columns.Where(column => column is not ("z" or "point")));

    public CsvHeader Find() => request.Columns is null ? ByName() : new StatedColumns(_lines, path, request).Find();

    /// <summary>
    /// Refuses a text in which each line is one person's t, x, y, t, x, y and so on, which would read as its first
    /// three.
    /// </summary>
    public static void RefuseWholeTracks(TextLine[] lines, string path, TableRequest request)
    {
        const int FewestWaypoints = 3;
        static bool IsTrack(TextLine line)
        {
            string[] fields = line.Text.Split([' ', '\t', ','], StringSplitOptions.RemoveEmptyEntries);
            if (fields.Length < 3 * FewestWaypoints || fields.Length % 3 != 0 || !fields.All(CsvColumns.IsNumber))
            {
                return false;
            }

            double[] times =
            [
                .. fields
                    .Chunk(3)
                    .Select(triple =>
                        double.TryParse(triple[0], CultureInfo.InvariantCulture, out double time) ? time : double.NaN
                    ),
            ];
            return times[0] == 0 && times.Zip(times.Skip(1)).All(pair => pair.First < pair.Second);
        }

        // The last line of a long file's head may be cut short.
        TextLine[] rows = [.. lines.Where(line => line.HasContent)];
        if (request.Kind.HasCoordinates && rows.Length > 0 && rows.Take(Math.Max(1, rows.Length - 1)).All(IsTrack))
        {
            throw new InputException(
                "each row is a whole track of t, x, y triples, as BonnMotion writes; "
                    + "write a row for each waypoint, under the header time,user,x,y",
                path,
                rows[0].Place
            );
        }
    }

    private CsvHeader ByName()
    {
        CsvHeader? unconfirmed = null;
        (TextLine? Line, string[] Missing) nearest = (null, [.. _columns.Required]);
        for (int i = 0; i < _lines.Length; i++)
        {
            List<CsvHeader> complete = [];
            foreach (char separator in Separators.Where(separator => separator != ' ' || !_lines[i].Text.Contains(',')))
            {
                ColumnName[] names = [.. _lines[i].Split(separator).Select(ColumnName.Parse)];
                CsvHeader header = new(
                    _lines[i],
                    separator,
                    names.Length,
                    [.. _columns.All.Select(column => BestField(names, column))],
                    names
                );
                string[] missing =
                [
                    .. _columns.Required.Where(column => _columns.FieldOf(header, column) == CsvHeader.Missing),
                ];
                if (missing.Length == 0)
                {
                    complete.Add(header);
                }
                else if (missing.Length < nearest.Missing.Length)
                {
                    nearest = (_lines[i], missing);
                }
            }

            // Two tabs in a row between names are alignment, not an empty column.
            if (_lines[i].Text.Trim().Contains("\t\t"))
            {
                complete.Reverse();
            }

            // A title can hold the words x and y, so a header must have a row under it or be beyond doubt.
            TextLine? next = _lines.Skip(i + 1).FirstOrDefault(line => !line.IsComment);
            CsvHeader? found = complete
                .Select(header => _columns.WithUnitsRow(header, next))
                .FirstOrDefault(header => header is not null)
                ?? complete.Find(header => next is not null && IsRow(next, header))
                ?? complete.Find(IsStandard);
            if (found is not null)
            {
                return Announce(found);
            }

            unconfirmed ??= complete.Find(header => header.Separator != ' ');
        }

        if (unconfirmed is not null)
        {
            return Announce(unconfirmed);
        }

        RefuseWholeTracks(_lines, path, request);
        throw NoHeader(nearest.Line, nearest.Missing);
    }

    /// <summary>The fields that could be this column, the likeliest first.</summary>
    private int[] Candidates(ColumnName[] names, string column)
    {
        bool isLength = !_kind.IsComplex && _kind.ValueColumns.Contains(column);
        bool hasBoxes = names.Any(name => name.Stem == "width"); // then "height" is a bounding box's
        bool Usable(ColumnName name) =>
            !(isLength && name.UnitText is not null && name.Unit is null) && !(hasBoxes && name.Stem == "height");

        // In a table of channels, the field calls the radio chains antennas.
        int? Rank(ColumnName name) =>
            name.Rank(column) ?? (_kind.IsComplex && column == "waveguide" ? 100 + name.Rank("antenna") : null);
        return
        [
            .. Enumerable
                .Range(0, names.Length)
                .Where(i => Rank(names[i]) is not null && Usable(names[i]))
                .OrderBy(i => Rank(names[i])),
        ];
    }

    private int BestField(ColumnName[] names, string column) =>
        Candidates(names, column).FirstOrDefault(CsvHeader.Missing);

    /// <summary>Whether the line has every usual column under its own name, and between spaces nothing else.</summary>
    private bool IsStandard(CsvHeader header)
    {
        string[] usual = Usual.Split(',');
        bool named = usual.All(column =>
            header.NameOf(Array.IndexOf(_columns.All, column))?.Rank(column) == ColumnName.Standard
        );
        return named
            && (header.Separator != ' ' || header.Width == header.Fields.Count(field => field != CsvHeader.Missing));
    }

    private bool IsRow(TextLine line, CsvHeader header) =>
        (header.Separator != ' ' || line.Split(' ').Count == header.Width)
        && _columns.Values(line, header).All(CsvColumns.IsNumber);

    /// <summary>Says aloud what was guessed, and refuses what cannot be.</summary>
    private CsvHeader Announce(CsvHeader header)
    {
        ColumnName[] names = header.Names!;
        List<string> guesses = [];
        foreach (string column in _columns.All)
        {
            ColumnName[] candidates = [.. Candidates(names, column).Select(field => names[field])];
            if (candidates is [var first, var second, ..])
            {
                RequireClear(header, column, first, second);
            }

            // A trace's drops are its times, so that name leaves nothing to guess.
            bool IsPlain(ColumnName name) =>
                name.Stem == column || (name.Stem == "time" && _kind.Name == TableKind.Users.Name);
            if (candidates is [var chosen, ..] && !IsPlain(chosen))
            {
                guesses.Add($"{InputException.Quote(chosen.Text)} as {column}");
            }
        }

        if (
            _kind.HasCoordinates
            && _columns.FieldOf(header, "z") == CsvHeader.Missing
            && names.FirstOrDefault(name => name.Rank("z") is not null) is { } unread
        )
        {
            guesses.Add($"{InputException.Quote(unread.Text)} not as a height");
        }

        if (guesses.Count > 0)
        {
            Notices.Raise(
                $"{path}: reading {string.Join(", ", guesses)}; {request.Option("columns")} names the columns otherwise"
            );
        }

        return _kind.Name == TableKind.Users.Name ? WithTraceColumns(header) : header;
    }

    /// <summary>
    /// Finds the date that goes with a time and the number of a recording, and warns of a height that is not read.
    /// </summary>
    private CsvHeader WithTraceColumns(CsvHeader header)
    {
        ColumnList list = new(header, _columns.All);
        if (
            _columns.FieldOf(header, "z") == CsvHeader.Missing
            && list.FindUnread(name => name.IsAltitude) is { } altitude
        )
        {
            Notices.Raise(
                $"{path}: the column {InputException.Quote(list.Names[altitude].Text)} is not read; "
                    + $"if it is the users' height above "
                    + $"the floor, use {request.Option("columns", list.Moved("z", altitude))}"
            );
        }

        bool hasTime = header.NameOf(0)?.IsTime == true;
        bool hasDrop = header.Fields[0] != CsvHeader.Missing;
        return header with
        {
            DateField = (hasTime ? list.FindUnread(name => name.IsDate) : null) ?? CsvHeader.Missing,
            FractionField = (
                header.NameOf(0)?.TimeUnit == TimeUnit.Second
                    ? list.FindUnread(name => name.PartsOfSecond is not null)
                    : null
            ) ?? CsvHeader.Missing,
            RecordingField = (hasDrop ? list.FindUnread(name => name.IsRecording) : null) ?? CsvHeader.Missing,
        };
    }

    /// <summary>A frame and a time say the same, but an estimated and a true x do not.</summary>
    private void RequireClear(CsvHeader header, string column, ColumnName first, ColumnName second)
    {
        if (first.Stem == column && first.Rank(column) == second.Rank(column))
        {
            // Motion capture lists a rotation's x, y and z, and then a position's.
            IEnumerable<(int, string)> toLast = _columns
                .All.Where(name => Candidates(header.Names!, name).Length > 1)
                .SelectMany(name =>
                    new[]
                    {
                        (_columns.FieldOf(header, name), ColumnList.Skipped),
                        (Array.FindLastIndex(header.Names!, other => other.Stem == name), name),
                    }.Where(_ => header.Names!.Count(other => other.Stem == name) > 1)
                );
            string last = request.Option("columns", new ColumnList(header, _columns.All).Changed([.. toLast]));
            throw new InputException(
                $"the column '{column}' appears twice; name the columns in order, as {last} does for the last",
                path,
                header.Line.Place
            );
        }

        if (first.Stem != column && _kind.ValueColumns.Contains(column))
        {
            string both = $"{InputException.Quote(first.Text)} and {InputException.Quote(second.Text)}";
            throw new InputException(
                $"{both} could each be {column}; name the columns in order with {request.Option("columns")}",
                path,
                header.Line.Place
            );
        }
    }

    private InputException NoHeader(TextLine? nearest, string[] missing)
    {
        if (nearest is null && _lines.Any(line => line.Text.Contains('\0')))
        {
            return new($"this is not a text table; a {_kind.Name} table needs the columns {Usual}", path, "line 1");
        }

        if (Array.Find(_lines, line => line.Text.Length > Limits.CsvLineBytes) is { } overlong)
        {
            return new(
                $"a row is over the limit of {Limits.CsvLineBytes >> 20} MiB; save the table as .npy or .mat",
                path,
                overlong.Place
            );
        }

        bool startsWithNames = _lines is [var top, ..] && top.Text.Count(char.IsLetter) > top.Text.Count(char.IsDigit);
        string fault =
            nearest is not null ? $"the header has no column '{string.Join("' or '", missing)}'"
            : startsWithNames ? $"no header names the columns {Usual}"
            : "there is no header";
        string units =
            _kind.HasCoordinates && (nearest is not null || startsWithNames) ? " (a unit must be m, cm or mm)" : "";
        string cure = _kind.Name is "users" or "channels"
            ? $"name the columns in order, as in {request.Option("columns", Usual)}, "
                + $"with {ColumnList.Skipped} for each to skip"
            : $"a {_kind.Name} table needs the columns {Usual}";
        return new($"{fault}{units}; {cure}", path, nearest?.Place ?? "line 1") { FoundNoTable = true };
    }
}
