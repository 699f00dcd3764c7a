using System.Text;

namespace PassML.Core;

/// <summary>
/// Finds a text table's columns: by the names in its header, or as its owner lists them. Whatever is above the table is
/// a title.
/// </summary>
internal sealed class CsvHeaderSearch(Stream file, string path, TableRequest request)
{
    private const string Separators = ",;\t| ";
    private const string Skipped = "_";

    private readonly TableKind _kind = request.Kind;
    private readonly string[] _columns = [.. request.Kind.Axes, .. request.Kind.ValueColumns];
    private readonly TextLine[] _lines = TextLine.Head(file);

    /// <summary>
    /// A table may leave out its heights, the drop if it has only one, and the user if it is one track.
    /// </summary>
    private IEnumerable<string> Required =>
        _columns.Where(column =>
            column switch
            {
                "z" or "point" => false,
                "drop" => _kind.Name == TableKind.Layouts.Name, // without it, that is one fixed layout
                "user" => !_kind.HasCoordinates,
                _ => true,
            }
        );

    private string Usual => string.Join(',', _kind.Columns.Where(column => column is not ("z" or "point")));

    public CsvHeader Find() => request.Columns is { } stated ? AsStated(stated) : ByName();

    private CsvHeader ByName()
    {
        CsvHeader? unconfirmed = null;
        (TextLine? Line, string[] Missing) nearest = (null, [.. Required]);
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
                    [.. _columns.Select(column => BestField(names, column))],
                    names
                );
                string[] missing = [.. Required.Where(column => FieldOf(header, column) == CsvHeader.Missing)];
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
            if (
                (complete.Find(header => next is not null && IsRow(next, header)) ?? complete.Find(IsStandard)) is
                { } found
            )
            {
                return Announce(found);
            }

            unconfirmed ??= complete.Find(header => header.Separator != ' ');
        }

        return unconfirmed is not null ? Announce(unconfirmed) : throw NoHeader(nearest.Line, nearest.Missing);
    }

    private CsvHeader AsStated(string stated)
    {
        string[] names = stated.Split(',', StringSplitOptions.TrimEntries);
        int[] fields = StatedFields(names);
        for (int i = 0; i < _lines.Length; i++)
        {
            foreach (char separator in _lines[i].IsComment ? "" : SeparatorsOf(_lines[i]))
            {
                int width = _lines[i].Split(separator).Count;
                CsvHeader header = new(_lines[i], separator, width, fields, null);
                if (width < names.Length || !Numbers(_lines[i], header).Contains(true))
                {
                    continue;
                }

                if (_lines[i].Split(separator).Skip(names.Length).Any(field => field.Trim().Length > 0))
                {
                    Notices.Raise(
                        $"{path}: its rows have {width} fields and {names.Length} are named, so the rest are not read"
                    );
                }

                // The line above, if it is a header, may still give the units.
                List<string> above = i > 0 ? _lines[i - 1].Split(separator) : [];
                return above.Count == width
                    ? header with
                    {
                        Line = _lines[i - 1],
                        Names = [.. above.Select(ColumnName.Parse)],
                    }
                    : header;
            }
        }

        string cause =
            $"no row has the {names.Length} fields that {request.Option("columns")} names, with numbers for {string.Join(" and ", RequiredValues())}";
        throw new InputException(cause, path) { FoundNoTable = true };
    }

    /// <summary>With no names to go by, commas come last: between other separators they are decimal commas.</summary>
    private static string SeparatorsOf(TextLine line) => line.Text.Contains("\t\t") ? ";| \t," : ";\t|, ";

    private int[] StatedFields(string[] names)
    {
        InputException Error(string cause) => new(cause, path, request.Option("columns"));
        int[] fields = [.. _columns.Select(_ => CsvHeader.Missing)];
        foreach ((int field, string name) in names.Index().Where(name => name.Item != Skipped))
        {
            int column = Array.FindIndex(_columns, column =>
                ColumnName.Parse(name) is { UnitText: null } parsed && parsed.Rank(column) is not null
            );
            if (column < 0)
            {
                throw Error(
                    $"{InputException.Quote(name)} is not one of {string.Join(", ", _kind.Columns)}, or {Skipped} to skip a column"
                );
            }

            fields[column] =
                fields[column] == CsvHeader.Missing ? field : throw Error($"'{_columns[column]}' is named twice");
        }

        string? missing = Required.FirstOrDefault(column =>
            fields[Array.IndexOf(_columns, column)] == CsvHeader.Missing
        );
        return missing is null ? fields : throw Error($"no column is named '{missing}'");
    }

    private int FieldOf(CsvHeader header, string column) => header.Fields[Array.IndexOf(_columns, column)];

    private IEnumerable<string> RequiredValues() => Required.Intersect(_kind.ValueColumns);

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
            header.NameOf(Array.IndexOf(_columns, column))?.Rank(column) == ColumnName.Standard
        );
        return named
            && (header.Separator != ' ' || header.Width == header.Fields.Count(field => field != CsvHeader.Missing));
    }

    private bool IsRow(TextLine line, CsvHeader header) =>
        (header.Separator != ' ' || line.Split(' ').Count == header.Width)
        && Numbers(line, header).All(isNumber => isNumber);

    /// <summary>For each value that a row must have, whether this line has a number there.</summary>
    private IEnumerable<bool> Numbers(TextLine line, CsvHeader header)
    {
        List<string> fields = line.Split(header.Separator);
        return RequiredValues()
            .Select(column => fields.ElementAtOrDefault(FieldOf(header, column)) ?? "")
            .Select(field => CsvRows.TryNumber(Encoding.UTF8.GetBytes(field.Trim()), out _));
    }

    /// <summary>Says aloud what was guessed, and refuses what cannot be.</summary>
    private CsvHeader Announce(CsvHeader header)
    {
        ColumnName[] names = header.Names!;
        List<string> guesses = [];
        foreach (string column in _columns)
        {
            ColumnName[] candidates = [.. Candidates(names, column).Select(field => names[field])];
            if (candidates is [var first, var second, ..])
            {
                RequireClear(header, column, first, second);
            }

            if (candidates is [var chosen, ..] && chosen.Stem != column)
            {
                guesses.Add($"{InputException.Quote(chosen.Text)} as {column}");
            }
        }

        if (
            _kind.HasCoordinates
            && FieldOf(header, "z") == CsvHeader.Missing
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

        return header;
    }

    /// <summary>A frame and a time say the same, but an estimated and a true x do not.</summary>
    private void RequireClear(CsvHeader header, string column, ColumnName first, ColumnName second)
    {
        if (first.Stem == column && first.Rank(column) == second.Rank(column))
        {
            throw new InputException($"the column '{column}' appears twice", path, header.Line.Place);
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

        bool startsWithNames = _lines is [var top, ..] && top.Text.Count(char.IsLetter) > top.Text.Count(char.IsDigit);
        string fault =
            nearest is not null ? $"the header has no column '{string.Join("' or '", missing)}'"
            : startsWithNames ? $"no header names the columns {Usual}"
            : "there is no header";
        string units =
            _kind.HasCoordinates && (nearest is not null || startsWithNames) ? " (a unit must be m, cm or mm)" : "";
        string cure = _kind.Name is "users" or "channels"
            ? $"name the columns in order, as in {request.Option("columns", Usual)}, with {Skipped} for each to skip"
            : $"a {_kind.Name} table needs the columns {Usual}";
        return new($"{fault}{units}; {cure}", path, nearest?.Place ?? "line 1") { FoundNoTable = true };
    }
}
