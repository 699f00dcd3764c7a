using System.Text.RegularExpressions;

namespace PassML.Core;

/// <summary>Where a text table's header is, how its fields are separated, and which field holds each column.</summary>
/// <param name="Line">The header's line, from 1.</param>
/// <param name="Start">Its offset in the narrowed text.</param>
/// <param name="Separator">The character between fields.</param>
/// <param name="Width">The number of fields in the header.</param>
/// <param name="Fields">The field of each axis, then of each value column.</param>
/// <param name="HeightField">The field of a users table's z column, or −1.</param>
internal sealed partial record CsvHeader(int Line, int Start, char Separator, int Width, int[] Fields, int HeightField)
{
    private const int HeadBytes = 1 << 16;

    /// <summary>The header is the first line that names every column; whatever is above it is a title.</summary>
    public static CsvHeader Find(Stream file, string path, TableKind kind)
    {
        using Stream text = TextFile.Narrow(file);
        byte[] head = new byte[HeadBytes];
        head = head[..text.ReadAtLeast(head, head.Length, throwOnEndOfStream: false)];
        string[] wanted = [.. kind.Axes, .. kind.ValueColumns];
        (int Line, string[] Missing) nearest = (0, wanted);
        for (int start = 0, line = 1; start < head.Length; line++)
        {
            int length = head.AsSpan(start).IndexOfAny((byte)'\r', (byte)'\n') is var end and >= 0 ? end : head.Length - start;
            string content = TextFile.Decode(head.AsSpan(start, length));
            foreach (char separator in ",;\t| ")
            {
                List<string> names = Split(content, separator);
                string[] missing = [.. wanted.Except(names)];
                nearest = missing.Length < nearest.Missing.Length ? (line, missing) : nearest;
                if (missing.Length > 0 || (separator == ' ' && (names.Count != wanted.Length || content.Contains(',', StringComparison.Ordinal))))
                {
                    continue;
                }

                return wanted.FirstOrDefault(name => names.IndexOf(name) != names.LastIndexOf(name)) is { } twice
                    ? throw new InputException($"the column '{twice}' appears twice", path, $"line {line}")
                    : new(line, start, separator, names.Count, [.. wanted.Select(name => names.IndexOf(name))], kind.HasCoordinates ? names.IndexOf("z") : -1);
            }

            start += length + (head.AsSpan(start + length).StartsWith("\r\n"u8) ? 2 : 1);
        }

        string needed = $"a {kind.Name} table needs the columns {string.Join(',', kind.Columns)}";
        throw nearest.Line > 0
            ? new InputException($"the header has no column '{string.Join("' or '", nearest.Missing)}'; {needed}", path, $"line {nearest.Line}")
            : new InputException($"{(head.Contains((byte)0) ? "this is not a text table" : "there is no header")}; {needed}", path, "line 1");
    }

    /// <summary>Column names in lower case, without quotes, NumPy's leading # or a unit of metres.</summary>
    private static List<string> Split(string line, char separator)
    {
        List<string> names = [];
        bool quoted = false;
        line = line.TrimStart('\uFEFF') is ['#', .. var rest] && rest.TrimStart(' ') is [var next, ..] && next != separator ? rest.TrimStart(' ') : line;
        for (int i = 0, start = 0; i <= line.Length; i++)
        {
            quoted ^= i < line.Length && line[i] == '"';
            if (i == line.Length || (line[i] == separator && !quoted))
            {
                names.Add(Metres().Replace(line[start..i].Trim().Trim('"', '\'', '\uFEFF', '\u200B').Trim().ToLowerInvariant(), ""));
                start = i + 1;
            }
        }

        return names;
    }

    [GeneratedRegex(@"\s*(\(m\)|\[m\]|_m)$")]
    private static partial Regex Metres();
}
