using System.Globalization;
using CsvHelper;

namespace PassML.Core;

/// <summary>One pass over the rows under a header, skipping blank rows and comments.</summary>
internal sealed class CsvRows : IDisposable
{
    private readonly CsvReader _csv;
    private readonly CsvHeader _header;
    private readonly string _path;
    private readonly int _needed;

    public CsvRows(Stream file, string path, CsvHeader header)
    {
        (_header, _path, _needed) = (header, path, header.Fields.Max() + 1);
        Stream text = TextFile.Narrow(file);
        text.ReadExactly(new byte[header.Start]);
        _csv = CsvReader.Create(text, new CsvReaderOptions
        {
            Separator = header.Separator,
            HasHeader = false,
            TrackLineNumbers = true,
            MaxRecordSize = Limits.CsvLineBytes,
            MalformedData = CsvMalformedDataHandling.Recover,
        });
        Advance();
    }

    public long Line => _csv.LineNumber + _header.Line - 1;

    public bool Next()
    {
        while (Advance())
        {
            int used = _csv.FieldCount;
            while (used > 0 && Field(used - 1) is [] or [0x1A])
            {
                used--;
            }

            if (used == 0 || (used < _needed && Field(0) is [(byte)'#', ..]))
            {
                continue;
            }

            if (used > _header.Width || _csv.FieldCount < _needed)
            {
                string hint = used > _header.Width && _header.Separator == ',' ? "; with decimal commas, separate the fields by semicolons" : "";
                throw Error($"the row has {_csv.FieldCount} fields, but the header has {_header.Width}{hint}");
            }

            return true;
        }

        return false;
    }

    public ReadOnlySpan<byte> Field(int field) => field < _csv.FieldCount ? _csv.GetSpan(field).Trim(" \t"u8) : [];

    public double Number(int field, string column) => TryNumber(Field(field), out double value) ? value
        : throw Error(Field(field).IsEmpty ? "the value is missing" : $"{InputException.Quote(TextFile.Decode(Field(field)))} is not a number", column);

    /// <summary>A number with a decimal point or comma, and perhaps a typographic minus, hard spaces or quotes.</summary>
    public static bool TryNumber(ReadOnlySpan<byte> text, out double value) =>
        (double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value)
            || double.TryParse(TextFile.Decode(text).Trim().Trim('"', '\'').Replace(',', '.').Replace('\u2212', '-'), NumberStyles.Float, CultureInfo.InvariantCulture, out value))
        && text[^1] != 0; // .NET overlooks trailing NULs, which here mean a damaged file

    public InputException Error(string cause, string? column = null) => new(cause, _path, column is null ? $"line {Line}" : $"line {Line}, column {column}");

    public void Dispose() => _csv.Dispose();

    private bool Advance()
    {
        try
        {
            return _csv.Read();
        }
        catch (CsvFormatException error)
        {
            throw new InputException($"a quote is never closed, or a row is over the limit of {Limits.CsvLineBytes >> 20} MiB", _path, $"line {error.LineNumber + _header.Line - 1}");
        }
    }
}
