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
        int width = table.Width;
        int values = table.Kind.ValueColumns.Length;
        int[] axisOf = [.. table.Kind.IndexColumns.Skip(1).Select(column => Array.IndexOf(table.Kind.Axes, column))];

        // The rows of a record, sorted by the file's columns rather than by memory.
        (int Cell, long[] Indices)[] rows =
        [
            .. Enumerable
                .Range(0, width / values)
                .Select(cell =>
                    (
                        Cell: cell,
                        Indices: Array.ConvertAll(axisOf, axis => TableKind.Indices(0, cell, table.Shape)[axis])
                    )
                )
                .OrderBy(row => row.Indices[0])
                .ThenBy(row => row.Indices[^1]),
        ];
        long record = 0;
        foreach (ReadOnlyMemory<double> chunk in table.Chunks)
        {
            for (ReadOnlySpan<double> rest = chunk.Span; !rest.IsEmpty; rest = rest[width..], record++)
            {
                foreach ((int cell, long[] indices) in rows)
                {
                    if (table.Kind.HasCoordinates && double.IsNaN(rest[cell * values]))
                    {
                        continue; // an absent user has no row
                    }

                    WriteNumber(csv, record);
                    foreach (long index in indices)
                    {
                        WriteNumber(csv, index);
                    }

                    foreach (double value in rest.Slice(cell * values, values))
                    {
                        WriteNumber(csv, value);
                    }

                    csv.EndRecord();
                }
            }
        }
    }

    /// <summary>Rows of numbers and text. Text that a spreadsheet would run as a formula gets a leading apostrophe.</summary>
    public static void WriteRows(Stream stream, IEnumerable<IEnumerable<object?>> rows)
    {
        using CsvWriter csv = Open(stream);
        foreach (IEnumerable<object?> row in rows)
        {
            csv.WriteRecord(
                row.Select(cell =>
                        cell switch
                        {
                            string text
                                when text.TrimStart(' ') is ['=' or '+' or '-' or '@' or '\t' or '\r' or '\n', ..] =>
                                $"'{text}",
                            _ => Convert.ToString(cell, CultureInfo.InvariantCulture) ?? "",
                        }
                    )
                    .ToArray()
            );
        }
    }

    /// <summary>Rows of named figures, under a header of their names.</summary>
    public static void WriteFigures(Stream stream, (string Key, JsonNode? Value)[][] rows) =>
        WriteRows(
            stream,
            [
                rows[0].Select(figure => figure.Key),
                .. rows.Select(row =>
                    row.Select(
                        object? (figure) =>
                            figure.Value?.GetValueKind() == JsonValueKind.String
                                ? figure.Value.GetValue<string>()
                                : figure.Value
                    )
                ),
            ]
        );

    private static CsvWriter Open(Stream stream) =>
        CsvWriter.Create(stream, new CsvWriterOptions { NewLine = "\n", HasHeader = false }, leaveOpen: true);

    private static void WriteNumber<T>(CsvWriter csv, T value)
        where T : IUtf8SpanFormattable
    {
        Span<byte> digits = stackalloc byte[32];
        value.TryFormat(digits, out int length, default, CultureInfo.InvariantCulture);
        csv.WriteField(digits[..length]);
    }
}
