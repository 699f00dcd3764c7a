namespace PassML.Core;

/// <summary>
/// How a text table was read, as the value of --columns that says so. Advice is that value with one change, so that
/// it can be followed as it stands.
/// </summary>
internal sealed class ColumnList(CsvHeader header, string[] columns)
{
    public const string Skipped = "_";

    /// <summary>The names above the fields, or none.</summary>
    public ColumnName[] Names => header.Names ?? [];

    /// <summary>How many of z's unit make a metre.</summary>
    public double HeightsPerMetre { get; set; } = 1;

    /// <summary>The first field that is not read and has such a name, or null.</summary>
    public int? FindUnread(Func<ColumnName, bool> isWanted) =>
        Names
            .Index()
            .Where(name => Words()[name.Index] == Skipped && isWanted(name.Item))
            .Select(name => (int?)name.Index)
            .FirstOrDefault();

    public string With(string column, string word) => Changed((FieldOf(column), word));

    public string Without(string column) => With(column, Skipped);

    /// <summary>With a column taken from another field.</summary>
    public string Moved(string column, int field, string? word = null) =>
        Changed((FieldOf(column), Skipped), (field, word ?? column));

    public string Swapped(string first, string second) => Changed((FieldOf(first), second), (FieldOf(second), first));

    /// <summary>With these fields read as these words. A field that is missing is passed over.</summary>
    public string Changed(params (int Field, string Word)[] changes)
    {
        string[] words = Words();
        foreach ((int field, string word) in changes.Where(change => change.Field != CsvHeader.Missing))
        {
            words[field] = word;
        }

        string list = string.Join(',', words);
        return list.AsSpan().ContainsAny(" ([") ? $"'{list}'" : list;
    }

    private int FieldOf(string column) => header.Fields[Array.IndexOf(columns, column)];

    private string[] Words()
    {
        string WordOf(int field) =>
            header.Stated?.ElementAtOrDefault(field)
            ?? (
                field == header.DateField ? CsvHeader.Date
                : field == header.FractionField ? (header.PartsOfSecond == 1e9m ? "nanosec" : "usec")
                : field == header.RecordingField ? CsvHeader.Recording
                : columns.ElementAtOrDefault(Array.IndexOf(header.Fields, field)) ?? Skipped
            );

        return [.. Enumerable.Range(0, header.Width).Select(WordOf)];
    }
}
