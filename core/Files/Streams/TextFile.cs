using System.Text;
using System.Text.Unicode;

namespace PassML.Core;

/// <summary>
/// Text as editors and spreadsheets save it: UTF-8, UTF-16 or UTF-32 with or without a mark, or a legacy code page.
/// </summary>
internal static class TextFile
{
    /// <summary>
    /// Any one-byte code page keeps digits and separators where ASCII has them, so the commonest stands for all.
    /// </summary>
    private static readonly Encoding Legacy = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    private static Encoding ShiftJis => CodePagesEncodingProvider.Instance.GetEncoding(932)!;

    public static string ReadAll(string path, int limit)
    {
        byte[] bytes = InputFile.ReadAll(path, limit);
        (Encoding encoding, int mark) = Detect(bytes);
        encoding =
            encoding is UTF8Encoding && !Utf8.IsValid(bytes) ? (IsShiftJis(bytes) ? ShiftJis : Legacy) : encoding;
        return encoding.GetString(bytes.AsSpan(mark)).TrimStart('\uFEFF').TrimEnd('\x1A');
    }

    /// <summary>One line of a table that was not text, with nothing in a cell that could end it.</summary>
    public static string TabSeparated(IEnumerable<string> cells) =>
        string.Join(
            '\t',
            cells.Select(cell => string.Concat(cell.Select(c => char.IsControl(c) || c == '"' ? ' ' : c)))
        );

    /// <summary>UTF-8, or the legacy code page where the bytes are not UTF-8.</summary>
    public static string Decode(ReadOnlySpan<byte> bytes) =>
        (Utf8.IsValid(bytes) ? Encoding.UTF8 : Legacy).GetString(bytes);

    /// <summary>
    /// The file from its start, in an encoding that agrees with ASCII. Disposing of the result leaves the file open.
    /// </summary>
    public static Stream Narrow(Stream file)
    {
        (Encoding encoding, int mark) = Detect(InputFile.Head(file, 4096));
        Slice text = new(file, mark, file.Length - mark);
        return encoding is UTF8Encoding ? text : Encoding.CreateTranscodingStream(text, encoding, Encoding.UTF8);
    }

    /// <summary>
    /// The second byte of a Shift JIS character can be a backslash, which would break a JSON string if it were read
    /// alone.
    /// </summary>
    private static bool IsShiftJis(byte[] bytes) =>
        bytes.Zip(bytes.Skip(1)).Any(pair => pair.First is > 0x80 and < 0xA0 && pair.Second == '\\')
        && ShiftJis.GetBytes(ShiftJis.GetString(bytes)).AsSpan().SequenceEqual(bytes);

    private static (Encoding Encoding, int Mark) Detect(ReadOnlySpan<byte> head) =>
        head switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (Encoding.UTF8, 3),
            [0xFF, 0xFE, 0, 0, ..] => (Encoding.UTF32, 4),
            [0, 0, 0xFE, 0xFF, ..] => (new UTF32Encoding(bigEndian: true, byteOrderMark: false), 4),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
            [not 0, 0, not 0, 0, ..] => (Encoding.Unicode, 0),
            [0, not 0, 0, not 0, ..] => (Encoding.BigEndianUnicode, 0),
            _ => (Encoding.UTF8, 0),
        };
}
