using System.Text;
using System.Text.RegularExpressions;

namespace PassML.Core;

/// <summary>
/// Cuts a printed matrix into rows, without its brackets. A row is a line, but in NumPy's [[a b] [c d]] it is an inner
/// bracket, however that is wrapped, and in MATLAB's [a b; c d] it also ends at a semicolon.
/// </summary>
internal static partial class MatrixRows
{
    private const int InMatrix = 1;
    private const int InRow = 2;

    /// <summary>A bracket after more than this is part of a title or a comment.</summary>
    private const int LongestPrefix = 80;

    public static IEnumerable<TextLine> Read(Stream stream, string path)
    {
        using StreamReader reader = new(TextFile.Narrow(stream));
        StringBuilder text = new();
        int line = 1;
        int depth = 0;
        int previous = 0;
        for (int next = reader.Read(); next >= 0; previous = next, next = reader.Read())
        {
            bool endsLine = next == '\r' || (next == '\n' && previous != '\r');
            bool endsRow = depth == InRow ? next == ']' : endsLine || (depth == InMatrix && next == ';');
            if (endsRow)
            {
                // A blank row is a gap only outside the brackets.
                TextLine row = new(line, 0, text.ToString());
                text.Clear();
                if (depth == 0 || row.HasContent)
                {
                    yield return row;
                }
            }

            line += endsLine ? 1 : 0;
            if (next == '[' && text.Length <= LongestPrefix && Prefix().IsMatch(text.ToString()))
            {
                depth++;
                text.Clear();
            }
            else if (next == ']' && depth > 0)
            {
                depth--;
            }
            else if (!endsRow && (endsLine || next != '\n'))
            {
                text.Append(endsLine ? ' ' : (char)next);
            }

            if (depth > InRow)
            {
                throw new InputException("text holds one matrix; save more axes as .npy or .mat", path, $"line {line}");
            }

            if (text.Length > Limits.CsvLineBytes)
            {
                string cause = $"a row is over the limit of {Limits.CsvLineBytes >> 20} MiB";
                throw new InputException(cause, path, $"line {line}");
            }
        }

        yield return new(line, 0, text.ToString());
    }

    /// <summary>What may stand before an opening bracket: a comma, or "H = array(".</summary>
    [GeneratedRegex(@"^[\s,]*(\w+\s*=\s*)?((\w+\.)?(array|matrix|tensor)\()?$")]
    private static partial Regex Prefix();
}
