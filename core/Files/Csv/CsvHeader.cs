namespace PassML.Core;

/// <summary>Where a text table starts, how its fields are separated, and which field holds each column.</summary>
/// <param name="Line">Its first line: the header or, if it has none, the first row.</param>
/// <param name="Separator">The character between fields. A space stands for any run of spaces and tabs.</param>
/// <param name="Width">The number of fields in a row.</param>
/// <param name="Fields">
/// The field of each axis, then of each value column; <see cref="Missing"/> for one that is left out.
/// </param>
/// <param name="Names">The name above each field, or null if there is no header.</param>
internal sealed record CsvHeader(TextLine Line, char Separator, int Width, int[] Fields, ColumnName[]? Names)
{
    public const int Missing = -1;

    /// <summary>The name above a column, if the file gives it one.</summary>
    public ColumnName? NameOf(int column) => Fields[column] == Missing ? null : Names?[Fields[column]];
}
