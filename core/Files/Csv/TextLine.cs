namespace PassML.Core;

/// <summary>A line near the top of a text file.</summary>
/// <param name="Number">From 1.</param>
/// <param name="Start">Its offset in the narrowed text.</param>
/// <param name="Text">Without its line break.</param>
internal sealed record TextLine(int Number, int Start, string Text)
{
    private const int HeadBytes = 1 << 16;

    public string Place => $"line {Number}";

    public bool IsComment => Text.TrimStart() is ['#' or '%', ..];

    public bool HasContent => !IsComment && Text.Any(char.IsLetterOrDigit);

    /// <summary>
    /// The first lines that hold more than separators: those of 64 KiB, or more where lines are long.
    /// </summary>
    public static TextLine[] Head(Stream file)
    {
        const int FewestLines = 4;
        using Stream text = TextFile.Narrow(file);
        byte[] buffer = new byte[HeadBytes];
        int read = text.ReadAtLeast(buffer, HeadBytes, throwOnEndOfStream: false);
        while (
            read == buffer.Length
            && read < FewestLines * Limits.CsvLineBytes
            && buffer.AsSpan().CountAny("\r\n"u8) < 2 * FewestLines
        )
        {
            Array.Resize(ref buffer, 2 * read);
            read += text.ReadAtLeast(buffer.AsSpan(read), read, throwOnEndOfStream: false);
        }

        ReadOnlySpan<byte> head = buffer.AsSpan(0, read);
        List<TextLine> lines = [];
        for (int start = 0, number = 1; start < head.Length; number++)
        {
            int end = head[start..].IndexOfAny("\r\n"u8);
            int length = end < 0 ? head.Length - start : end;
            ReadOnlySpan<byte> line = head.Slice(start, length);
            if (line.ContainsAnyExcept(",;\t| "u8))
            {
                lines.Add(new(number, start, TextFile.Decode(line)));
            }

            start += length + (head[(start + length)..].StartsWith("\r\n"u8) ? 2 : 1);
        }

        return [.. lines];
    }

    /// <summary>
    /// Its fields, with their quotes but without the # that NumPy, or the % that MATLAB, puts before a header.
    /// </summary>
    public List<string> Split(char separator)
    {
        string line = Text.TrimStart('\uFEFF');
        if (line is ['#' or '%', .. var rest] && rest.TrimStart(' ') is [var next, ..] && next != separator)
        {
            line = rest.TrimStart(' ');
        }

        bool blanks = separator == ' ';
        List<string> fields = [];
        bool quoted = false;
        int start = 0;
        for (int i = 0; i <= line.Length; i++)
        {
            bool ended = i == line.Length;
            quoted ^= !ended && line[i] == '"';
            if (ended || (!quoted && (line[i] == separator || (blanks && line[i] == '\t'))))
            {
                fields.Add(line[start..i]);
                start = i + 1;
            }
        }

        return blanks ? JoinUnits(fields) : fields;
    }

    /// <summary>Between blanks, "x (cm)" is one name, and no field is empty.</summary>
    private static List<string> JoinUnits(List<string> words)
    {
        List<string> fields = [];
        foreach (string word in words.Where(word => word.Length > 0))
        {
            if (word[0] is '(' or '[' && fields.Count > 0)
            {
                fields[^1] += word;
            }
            else
            {
                fields.Add(word);
            }
        }

        return fields;
    }
}
