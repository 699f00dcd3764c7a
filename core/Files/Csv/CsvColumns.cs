using System.Text;

namespace PassML.Core;

/// <summary>The columns of one kind of table, for the two ways to find them in a text.</summary>
internal sealed class CsvColumns(TableKind kind)
{
    /// <summary>The axes, then the values.</summary>
    public string[] All { get; } = [.. kind.Axes, .. kind.ValueColumns];

    /// <summary>
    /// A table may leave out its heights, the drop if it has only one, and the user if it is one track.
    /// </summary>
    public IEnumerable<string> Required =>
        All.Where(column =>
            column switch
            {
                "z" or "point" => false,
                "drop" => kind.Name == TableKind.Layouts.Name, // without it, that is one fixed layout
                "user" => !kind.HasCoordinates,
                _ => true,
            }
        );

    public IEnumerable<string> RequiredValues => Required.Intersect(kind.ValueColumns);

    public int FieldOf(CsvHeader header, string column) => header.Fields[Array.IndexOf(All, column)];

    /// <summary>This line's field for each value that a row must have.</summary>
    public IEnumerable<string> Values(TextLine line, CsvHeader header)
    {
        List<string> fields = line.Split(header.Separator);
        return RequiredValues.Select(column => (fields.ElementAtOrDefault(FieldOf(header, column)) ?? "").Trim());
    }

    public static bool IsNumber(string field) => CsvRows.TryNumber(Encoding.UTF8.GetBytes(field), out _);

    public static bool IsBlank(string field) => CsvRows.IsBlank(Encoding.UTF8.GetBytes(field.Trim('"')));

    /// <summary>The header with the row of units that follows it, or null if none does.</summary>
    public CsvHeader? WithUnitsRow(CsvHeader header, TextLine? next) =>
        All.Contains("x") ? header.WithUnitsRow(next, FieldOf(header, "x")) : null;
}
