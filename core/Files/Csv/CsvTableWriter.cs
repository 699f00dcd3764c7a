using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using CsvHelper;

namespace PassML.Core;

/// <summary>Tables as CSV, with indices from 0 and round-trip precision.</summary>
internal static class CsvTableWriter
{
    public static void Write(Stream stream, Table table)
    {
        using CsvWriter csv = Open(stream);
        csv.WriteRecord(table.Kind.Columns);
        Row[] rows = RowsOfRecord(table);
        int width = table.Width;
        int perCell = table.Kind.ValueColumns.Length;
        bool mayBeAbsent = !table.Kind.IsComplex && table.Kind.Axes.Contains("user");
        long record = 0;
        foreach (ReadOnlyMemory<double> chunk in table.Chunks)
        {
            for (int start = 0; start < chunk.Length; start += width, record++)
            {
                foreach (Row row in rows)
                {
                    // An absent user has no row.
                    ReadOnlySpan<double> values = chunk.Span.Slice(start + row.Cell * perCell, perCell);
                    if (!(mayBeAbsent && double.IsNaN(values[0])))
                    {
                        WriteRow(csv, record, row.Indices, values);
                    }
                }
            }
        }
    }

    /// <summary>
    /// Rows of numbers and text. Text that a spreadsheet would run as a formula gets a leading apostrophe.
    /// </summary>
    public static void WriteRows(Stream stream, IEnumerable<IEnumerable<object?>> rows)
    {
        using CsvWriter csv = Open(stream);
        foreach (IEnumerable<object?> row in rows)
        {
            csv.WriteRecord(row.Select(AsText).ToArray());
        }
    }

    /// <summary>Rows of named figures, under a header of their names.</summary>
    public static void WriteFigures(Stream stream, (string Key, JsonNode? Value)[][] rows)
    {
        static object? Cell(JsonNode? value) =>
            Json.IsNull(value) ? null
            : value?.GetValueKind() == JsonValueKind.String ? value.GetValue<string>()
            : value;
        string[] header = [.. rows.SelectMany(row => row.Select(figure => figure.Key)).Distinct()];
        IEnumerable<object?> Cells((string Key, JsonNode? Value)[] row) =>
            header.Select(key => Cell(Array.Find(row, figure => figure.Key == key).Value));
        WriteRows(stream, rows.Select(Cells).Prepend(header));
    }

    private static CsvWriter Open(Stream stream) =>
        CsvWriter.Create(stream, new CsvWriterOptions { NewLine = "\n", HasHeader = false }, leaveOpen: true);

    private static string AsText(object? cell) =>
        cell switch
        {
            string text when text.TrimStart(' ') is ['=' or '+' or '-' or '@' or '\t' or '\r' or '\n', ..] =>
                $"'{text}",
            _ => Convert.ToString(cell, CultureInfo.InvariantCulture) ?? "",
        };

    /// <summary>Sorted by the file's columns, which for beamformers is not the order in memory.</summary>
    private static Row[] RowsOfRecord(Table table)
    {
        int[] axes = [.. table.Kind.IndexColumns.Skip(1).Select(column => Array.IndexOf(table.Kind.Axes, column))];
        Row RowOf(int cell) => new(cell, Array.ConvertAll(axes, axis => TableKind.Indices(0, cell, table.Shape)[axis]));
        int cells = table.Width / table.Kind.ValueColumns.Length;
        Comparer<long[]> inOrder = Comparer<long[]>.Create((a, b) => a.AsSpan().SequenceCompareTo(b));
        return [.. Enumerable.Range(0, cells).Select(RowOf).OrderBy(row => row.Indices, inOrder)];
    }

    private static void WriteRow(CsvWriter csv, long record, long[] indices, ReadOnlySpan<double> values)
    {
        WriteNumber(csv, record);
        foreach (long index in indices)
        {
            WriteNumber(csv, index);
        }

        foreach (double value in values)
        {
            WriteNumber(csv, value);
        }

        csv.EndRecord();
    }

    private static void WriteNumber<T>(CsvWriter csv, T value)
        where T : IUtf8SpanFormattable
    {
        Span<byte> digits = stackalloc byte[32];
        value.TryFormat(digits, out int length, default, CultureInfo.InvariantCulture);
        csv.WriteField(digits[..length]);
    }

    /// <summary>A cell of a record, and its indices after the record's own.</summary>
    private readonly record struct Row(int Cell, long[] Indices);
}
