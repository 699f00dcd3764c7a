using System.Globalization;
using System.IO.Compression;
using System.Text;
using ExcelDataReader;

namespace PassML.Core;

/// <summary>
/// An Excel workbook. A sheet is turned into text with a line for each row, and then read as any text table is.
/// </summary>
internal static class Workbook
{
    /// <summary>Its shared strings are held in memory, and Excel's million rows come to far less than this.</summary>
    private const long UnpackedBytes = 2L << 30;

    /// <summary>About how much larger a sheet's text is than the packed workbook.</summary>
    private const int Expansion = 8;

    // The library asks for code page 1252 even where a workbook has no use for it.
    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static bool IsOne(string path) =>
        Path.GetExtension(path).ToLowerInvariant() switch
        {
            ".xlsx" or ".xlsm" => true,
            ".xls" or ".ods" => throw new InputException(
                "is a workbook of a kind that is not read; save it as .xlsx or CSV",
                path
            ),
            _ => false,
        };

    /// <summary>Reads the named sheet or, without a name, the first that holds such a table.</summary>
    public static TableReader Open(Stream file, string path, string? name, Func<Stream, TableReader> readTable)
    {
        using IExcelDataReader book = Guard(path, () => OpenBook(file, path));
        List<string> names = [];
        InputException? firstFault = null;
        do
        {
            string sheet = Guard(path, () => book.Name) ?? "";
            names.Add(InputException.Quote(sheet));
            if (name is not null && !name.Equals(sheet, StringComparison.OrdinalIgnoreCase))
            {
                continue;
            }

            Stream text = Scratch.Create(Expansion * file.Length);
            try
            {
                Guard(path, () => WriteSheet(book, text, path));
                TableReader table = readTable(text);
                if (name is null && book.ResultsCount > 1)
                {
                    Notices.Raise(
                        $"{path}: the sheet {names[^1]} is used; FILE:SHEET picks another of its {book.ResultsCount}"
                    );
                }

                return table;
            }
            catch (InputException fault)
            {
                text.Dispose();
                string place = fault.Place is null ? $"sheet {names[^1]}" : $"sheet {names[^1]}, {fault.Place}";
                InputException located = new(fault.Cause, path, place);

                // A fault within a table is not a reason to read another sheet in its place.
                if (!fault.FoundNoTable)
                {
                    throw located;
                }

                firstFault ??= located;
            }
        } while (Guard(path, book.NextResult));

        throw firstFault
            ?? new InputException(
                $"has no sheet {InputException.Quote(name ?? "")}; "
                    + $"pick one as FILE:SHEET from {string.Join(", ", names)}",
                path
            );
    }

    private static IExcelDataReader OpenBook(Stream file, string path)
    {
        using (ZipArchive zip = new(new Slice(file, 0, file.Length), ZipArchiveMode.Read))
        {
            foreach (ZipArchiveEntry entry in zip.Entries)
            {
                if (entry.Length > UnpackedBytes)
                {
                    throw new InputException(
                        $"would decompress to more than the limit of {UnpackedBytes >> 30} GiB; save the sheet as CSV",
                        path
                    );
                }

                Unpacking.CopyChecked(entry, Stream.Null);
            }
        }

        return ExcelReaderFactory.CreateOpenXmlReader(new Slice(file, 0, file.Length));
    }

    private static bool WriteSheet(IExcelDataReader book, Stream text, string path)
    {
        using StreamWriter writer = new(text, leaveOpen: true) { NewLine = "\n" };
        // A cell that is merged over several rows has its value only in the first.
        ILookup<int, CellRange> merged = (book.MergeCells ?? []).ToLookup(range => range.FromRow);
        (string Text, int LastRow)[] above = [.. Enumerable.Repeat(("", -1), book.FieldCount)];
        for (int row = 0; book.Read(); row++)
        {
            string[] cells = [.. above.Select((cell, i) => row <= cell.LastRow ? cell.Text : Cell(book.GetValue(i)))];
            foreach (CellRange range in merged[row].Where(range => range.FromColumn < cells.Length))
            {
                above[range.FromColumn] = (cells[range.FromColumn], range.ToRow);
            }

            writer.WriteLine(TextFile.TabSeparated(cells));
            Scratch.RequireWithinLimit(text.Position, path, null);
        }

        return true;
    }

    private static string Cell(object? value) =>
        value switch
        {
            DateTime time => time.ToString("O", CultureInfo.InvariantCulture),
            TimeSpan span => span.TotalSeconds.ToString(CultureInfo.InvariantCulture),

            _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
        };

    /// <summary>The library has no exception of its own for most kinds of damage.</summary>
    private static T Guard<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not InputException)
        {
            throw new InputException(
                "is truncated, corrupt or locked with a password, or is not an .xlsx workbook",
                path
            );
        }
    }
}
