using System.Globalization;
using CsvHelper;

namespace PassML.Core;

/// <summary>One pass over the rows of a text table, skipping blank rows and comments.</summary>
internal sealed class CsvRows : IDisposable
{
    /// <summary>Old DOS programs end a file with this character.</summary>
    private const byte EndOfFile = 0x1A;

    private readonly CsvReader _csv;
    private readonly CsvHeader _header;
    private readonly string _path;
    private readonly int _needed;

    public CsvRows(Stream file, string path, CsvHeader header, int optionalField)
    {
        _header = header;
        _path = path;

        // Between blanks an empty field leaves no trace, so a short row would shift its columns.
        bool blanks = header.Separator == ' ';
        _needed = blanks ? header.Width : header.Fields.Where(field => field != optionalField).Max() + 1;

        Stream text = TextFile.Narrow(file);
        text.ReadExactly(new byte[header.Line.Start]);
        CsvReaderOptions options = new()
        {
            Separator = header.Separator,
            HasHeader = false,
            TrackLineNumbers = true,
            MaxRecordSize = Limits.CsvLineBytes,
            MalformedData = CsvMalformedDataHandling.Recover,
        };
        _csv = CsvReader.Create(blanks ? new BlankRuns(text) : text, options);
        if (header.Names is not null)
        {
            Advance();
        }
    }

    public long Line => _csv.LineNumber + _header.Line.Number - 1;

    /// <summary>
    /// A number with a decimal point or comma, and perhaps a typographic minus, hard spaces or quotes.
    /// </summary>
    public static bool TryNumber(ReadOnlySpan<byte> text, out double value)
    {
        if (!double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value))
        {
            string plain = TextFile.Decode(text).Trim().Trim('"', '\'').Replace(',', '.').Replace('\u2212', '-');
            if (!double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out value))
            {
                return false;
            }
        }

        return text[^1] != 0; // .NET overlooks trailing NULs, which here mean a damaged file
    }

    /// <summary>Whether a field has no value, as spreadsheets, R, pandas and SQL write that.</summary>
    public static bool IsBlank(ReadOnlySpan<byte> text) =>
        text.IsEmpty
        || (
            text.Length <= 4
            && !char.IsAsciiDigit((char)text[^1])
            && TextFile.Decode(text).ToUpperInvariant()
                is "NAN"
                    or "-NAN"
                    or "NA"
                    or "N/A"
                    or "#N/A"
                    or "NULL"
                    or "NONE"
                    or "-"
        );

    /// <summary>Whether a row may end after its drop, which then has nobody in it.</summary>
    public bool AllowsEmptyDrops { get; init; }

    public bool Next()
    {
        while (Advance())
        {
            int used = _csv.FieldCount;
            while (used > 0 && Field(used - 1) is [] or [EndOfFile])
            {
                used--;
            }

            // A row may start with a label such as #1, but between blanks a comment has as many fields as words.
            bool marked = Field(0) is [(byte)'#' or (byte)'%', ..];
            if (used == 0 || (marked && (used < _needed || (_header.Separator == ' ' && Field(0).Length == 1))))
            {
                continue;
            }

            bool isShort = _csv.FieldCount < _needed && !(AllowsEmptyDrops && used == 1 && _header.Fields[0] == 0);
            return used > _header.Width || isShort ? throw WrongWidth(used) : true;
        }

        return false;
    }

    public ReadOnlySpan<byte> Field(int field) =>
        (uint)field < _csv.FieldCount ? _csv.GetSpan(field).Trim(" \t"u8) : [];

    public double Number(int field, string column)
    {
        ReadOnlySpan<byte> text = Field(field);
        return TryNumber(text, out double value)
            ? value
            : throw Error(
                text.IsEmpty
                    ? "the value is missing"
                    : $"{InputException.Quote(TextFile.Decode(text))} is not a number",
                column
            );
    }

    public InputException Error(string cause, string? column = null) =>
        new(cause, _path, column is null ? $"line {Line}" : $"line {Line}, column {column}");

    public void Dispose() => _csv.Dispose();

    private InputException WrongWidth(int used)
    {
        string model = _header.Names is null ? "the first row" : "the header";
        string hint =
            used > _header.Width && _header.Separator == ','
                ? "; with decimal commas, separate the fields by semicolons"
                : "";
        return Error($"the row has {_csv.FieldCount} fields, but {model} has {_header.Width}{hint}");
    }

    private bool Advance()
    {
        long line;
        try
        {
            // The library's own limit lets through a longer row that is already in its buffer.
            bool found = _csv.Read();
            if (_csv.RawRecord.Length <= Limits.CsvLineBytes)
            {
                return found;
            }

            line = Line;
        }
        catch (CsvFormatException error)
        {
            line = error.LineNumber + _header.Line.Number - 1;
        }

        throw new InputException(
            $"a quote is never closed, or a row is over the limit of {Limits.CsvLineBytes >> 20} MiB",
            _path,
            $"line {line}"
        );
    }
}
