namespace PassML.Core;

/// <summary>Where a text table starts, how its fields are separated, and which field holds each column.</summary>
/// <param name="Line">The line above its rows or, if it has no header, the first row.</param>
/// <param name="Separator">The character between fields. A space stands for any run of spaces and tabs.</param>
/// <param name="Width">The number of fields in a row.</param>
/// <param name="Fields">
/// The field of each axis, then of each value column; <see cref="Missing"/> for one that is left out.
/// </param>
/// <param name="Names">The name above each field, or null if there is no header.</param>
internal sealed record CsvHeader(TextLine Line, char Separator, int Width, int[] Fields, ColumnName[]? Names)
{
    public const int Missing = -1;

    // The words for two columns of a trace that are no axis of their own.
    public const string Date = "date";
    public const string Recording = "recording";

    /// <summary>The words of --columns, if that is how the fields are known.</summary>
    public string[]? Stated { get; init; }

    /// <summary>The field with the day of each clock time.</summary>
    public int DateField { get; init; } = Missing;

    /// <summary>The field with the part of each time that is under its whole seconds.</summary>
    public int FractionField { get; init; } = Missing;

    public decimal PartsOfSecond =>
        (Stated is null ? Names![FractionField] : ColumnName.Parse(Stated[FractionField])).PartsOfSecond!.Value;

    /// <summary>The field that tells several recordings in one file apart.</summary>
    public int RecordingField { get; init; } = Missing;

    /// <summary>The word of --columns for a column, without its sign.</summary>
    public ColumnName? StatedName(int column) =>
        Stated?.ElementAtOrDefault(Fields[column]) is { } word ? ColumnName.Parse(word.TrimStart('-')) : null;

    public bool IsNegated(int column) => Stated?.ElementAtOrDefault(Fields[column]) is ['-', ..];

    /// <summary>This header with the units in the line under it, or null if that line is not such a row.</summary>
    /// <param name="line">The next line.</param>
    /// <param name="x">The field of x.</param>
    public CsvHeader? WithUnitsRow(TextLine? line, int x)
    {
        // Between blanks, a unit in brackets would be joined to the field before it.
        TextLine? bare = line is null ? null : line with { Text = line.Text.Replace('[', '(').Replace("(", "") };
        string[] units = [.. bare?.Split(Separator).Select(ColumnName.UnitIn) ?? []];
        bool isUnits =
            Names is not null
            && units.ElementAtOrDefault(x) is { } unit
            && (ColumnName.IsLength(unit) || (unit.Trim('-', ':') == "" && unit != "" && !line!.Text.Any(char.IsDigit)))
            && !units.Any(text => double.TryParse(text, out _));
        ColumnName Joined(ColumnName name, int field) =>
            units.ElementAtOrDefault(field) is [var first, ..] text && char.IsLetter(first)
                ? name with
                {
                    Text = $"{name.Text} ({text})",
                    UnitText = text,
                }
                : name;

        return isUnits ? this with { Line = line!, Names = [.. Names!.Select(Joined)] } : null;
    }

    /// <summary>The name above a column, if the file gives it one.</summary>
    public ColumnName? NameOf(int column) => Fields[column] == Missing ? null : Names?[Fields[column]];
}
