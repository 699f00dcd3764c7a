namespace PassML.Core;

/// <summary>
/// Finds where a text table starts, given the columns that its owner lists. Whatever is above it is a title.
/// </summary>
internal sealed class StatedColumns(TextLine[] lines, string path, TableRequest request)
{
    /// <summary>
    /// A header is looked for this many lines below a title that happens to have numbers in the right places.
    /// </summary>
    private const int LongestTitle = 12;

    private readonly CsvColumns _columns = new(request.Kind);
    private readonly string[] _words = request.Columns!.Trim('\'', '"').Split(',', StringSplitOptions.TrimEntries);

    public CsvHeader Find()
    {
        int[] fields = Fields();
        for (int i = 0; i < lines.Length; i++)
        {
            foreach (char separator in lines[i].IsComment ? "" : SeparatorsOf(lines[i]))
            {
                List<string> row = lines[i].Split(separator);
                CsvHeader header = new(lines[i], separator, row.Count, fields, null)
                {
                    Stated = _words,
                    DateField = HasSeparateDate ? Array.IndexOf(_words, CsvHeader.Date) : CsvHeader.Missing,
                    FractionField = Array.FindIndex(_words, IsFraction),
                    RecordingField = Array.IndexOf(_words, CsvHeader.Recording),
                };
                if (
                    row.Count < _words.Length
                    || !_columns.Values(lines[i], header).Any(CsvColumns.IsNumber)
                    || IsTitle(i, header)
                )
                {
                    continue;
                }

                if (row.Skip(_words.Length).Any(field => field.Trim().Length > 0))
                {
                    CsvHeaderSearch.RefuseWholeTracks(lines, path, request);
                    Notices.Raise(
                        $"{path}: its rows have {row.Count} fields and {_words.Length} are named, "
                            + $"so the rest are not read"
                    );
                }

                return WithLinesAbove(header, i);
            }
        }

        string values = string.Join(" and ", _columns.RequiredValues);
        string cause =
            $"no row has the {_words.Length} fields that {request.Option("columns")} names, with numbers for {values}";
        throw new InputException(cause, path) { FoundNoTable = true };
    }

    /// <summary>Whether "date" goes with a column of clock times. Alone, it is the drop.</summary>
    private bool HasSeparateDate =>
        _words.Any(word => word != CsvHeader.Date && ColumnName.Parse(word).Rank("drop") is not null);

    private static bool IsFraction(string word) => ColumnName.Parse(word).PartsOfSecond is not null;

    /// <summary>With no names to go by, commas come last: between other separators they are decimal commas.</summary>
    private static string SeparatorsOf(TextLine line) => line.Text.Contains("\t\t") ? ";| \t," : ";\t|, ";

    /// <summary>Whether the first line that names the values comes a little after this one.</summary>
    private bool IsTitle(int line, CsvHeader header)
    {
        bool NamesValues(TextLine other) =>
            _columns
                .Values(other, header)
                .All(field => _columns.All.Any(column => ColumnName.Parse(field).Rank(column) is not null));

        return !lines.Take(line).Any(NamesValues) && lines.Skip(line + 1).Take(LongestTitle).Any(NamesValues);
    }

    /// <summary>Above the first numbers may be rows with no fix and, above those, a header that gives units.</summary>
    private CsvHeader WithLinesAbove(CsvHeader header, int first)
    {
        bool IsAsWide(int line) => line >= 0 && lines[line].Split(header.Separator).Count == header.Width;
        bool HasNoFix(int line) =>
            request.Kind.HasCoordinates
            && _columns.Values(lines[line], header).All(CsvColumns.IsBlank)
            && lines[line].Split(header.Separator).ElementAtOrDefault(header.Fields[0])?.Any(char.IsDigit) == true;
        while (IsAsWide(first - 1) && HasNoFix(first - 1))
        {
            first--;
        }

        CsvHeader Under(int line) =>
            header with
            {
                Line = lines[line],
                Names = [.. lines[line].Split(header.Separator).Select(ColumnName.Parse)],
            };
        if (!IsAsWide(first - 1))
        {
            return header with { Line = lines[first] };
        }

        return (IsAsWide(first - 2) ? _columns.WithUnitsRow(Under(first - 2), lines[first - 1]) : null)
            ?? Under(first - 1);
    }

    private int[] Fields()
    {
        int[] fields = [.. _columns.All.Select(_ => CsvHeader.Missing)];
        foreach ((int field, string word) in _words.Index())
        {
            bool isNoAxis =
                request.Kind.HasCoordinates
                && (word == CsvHeader.Recording || IsFraction(word) || (word == CsvHeader.Date && HasSeparateDate));
            if (word != ColumnList.Skipped && !isNoAxis)
            {
                int column = ColumnOf(word);
                fields[column] =
                    fields[column] == CsvHeader.Missing
                        ? field
                        : throw Error($"'{_columns.All[column]}' is named twice");
            }
        }

        string? missing = _columns.Required.FirstOrDefault(column =>
            fields[Array.IndexOf(_columns.All, column)] == CsvHeader.Missing
        );
        return missing is null ? fields : throw Error($"no column is named '{missing}'");
    }

    /// <summary>A length may have a minus sign and a unit, and a time a unit.</summary>
    private int ColumnOf(string word)
    {
        ColumnName name = ColumnName.Parse(word.TrimStart('-'));
        int column = Array.FindIndex(_columns.All, known => name.Rank(known) is not null);
        if (column < 0)
        {
            string known = string.Join(", ", request.Kind.Columns);
            throw Error(
                $"{InputException.Quote(word)} is not one of {known}, or {ColumnList.Skipped} to skip a column"
            );
        }

        bool isLength = !request.Kind.IsComplex && column >= request.Kind.Axes.Length;
        bool fitsUnit =
            name.UnitText is null || (isLength ? name.Unit is not null : name is { IsTime: true, TimeUnit: not null });
        return fitsUnit && (isLength || !word.StartsWith('-'))
            ? column
            : throw Error(
                $"{InputException.Quote(word)}: a length takes a minus sign and (m), "
                    + $"(cm) or (mm), and a time takes (s), (ms), (us), (ns) or (min)"
            );
    }

    private InputException Error(string cause) => new(cause, path, request.Option("columns"));
}
