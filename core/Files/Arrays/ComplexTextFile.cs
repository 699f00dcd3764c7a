using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;

namespace PassML.Core;

/// <summary>
/// A matrix of complex numbers as text: NumPy's (1+2j), MATLAB's 1+2i or Octave's (1,2), with a line for each row.
/// </summary>
internal sealed partial class ComplexTextFile(Stream stream, string path) : ArrayFile(stream, path)
{
    private const string Unsigned = @"(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf)";
    private const string Signed = $"[-+]?{Unsigned}";

    /// <summary>Lines that may stand above the matrix: a title, or pandas' column numbers.</summary>
    private const int TitleLines = 10;

    /// <summary>
    /// The matrix, or null unless the text starts with rows of nothing but numbers, some of them complex.
    /// </summary>
    public static ComplexTextFile? Recognise(Stream stream, string path)
    {
        TextLine[] top = [.. TextLine.Head(stream).Where(line => !line.IsComment).Take(TitleLines)];
        if (
            !top.Any(line =>
                Row(line.Text, out int read).Count > 0 && read == line.Text.Length && HasImaginary().IsMatch(line.Text)
            )
        )
        {
            return null;
        }

        ComplexTextFile file = new(stream, path);
        file.List();
        return file;
    }

    protected override int List()
    {
        // "1i," is the shortest text that becomes two doubles.
        Stream numbers = Own(Scratch.Create(Stream.Length * 16 / 3));
        long rows = 0;
        int columns = 0;
        foreach (TextLine line in Lines().Where(line => !line.IsComment && line.Text.Any(char.IsLetterOrDigit)))
        {
            List<Complex> row = Row(line.Text, out int read);
            if (rows == 0 && IsTitle(line, row))
            {
                continue;
            }

            if (read < line.Text.Length)
            {
                throw new InputException(
                    $"{InputException.Quote(line.Text[read..])} is not a complex number such as 1.5-2i",
                    Path,
                    $"{line.Place}, number {row.Count + 1}"
                );
            }

            columns = rows++ == 0 ? row.Count : columns;
            if (row.Count != columns)
            {
                throw new InputException(
                    $"the row has {row.Count} numbers, but the first has {columns}",
                    Path,
                    line.Place
                );
            }

            numbers.Write(MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(row)));
            Scratch.RequireWithinLimit(numbers.Length, Path, null);
        }

        Plane plane = new(numbers, 0, NumberType.Double, Plane.RowMajor(2)) { Parts = 2 };
        Variables.Add(new(null, [rows, columns]) { IsComplex = true, Open = () => [plane] });
        return 1;
    }

    /// <summary>Words, or the numbers 0, 1, 2, … that pandas puts above the columns.</summary>
    private static bool IsTitle(TextLine line, List<Complex> row) =>
        !HasImaginary().IsMatch(line.Text) && (row.Count == 0 || row.Index().All(entry => entry.Item == entry.Index));

    /// <summary>The numbers at the start of a line, and how many of its characters they take up.</summary>
    private static List<Complex> Row(string line, out int read)
    {
        // Between semicolons a comma is a decimal comma, unless the semicolon only ends a row of MATLAB's.
        line = line.Replace('\u2212', '-');
        line = line.TrimEnd(';', ' ', ']').Contains(';') ? line.Replace(',', '.') : line;
        static double Part(Group text) =>
            text.Value switch
            {
                "" => 0,
                var digits when digits.EndsWith("inf", StringComparison.OrdinalIgnoreCase) => double.PositiveInfinity,
                var digits => double.Parse(digits, CultureInfo.InvariantCulture),
            };

        List<Complex> row = [];
        read = 0;
        for (Match number = Number().Match(line); number.Success; number = number.NextMatch())
        {
            double sign = number.Groups["sign"].Value == "-" ? -1 : 1;
            row.Add(new(Part(number.Groups["re"]), sign * Part(number.Groups["im"])));
            read = number.Index + number.Length;
        }

        return row;
    }

    /// <summary>One number and the separator after it. "1 -2i" is two numbers, but "1 - 2i" and NumPy's aligned "1.  -2.5j" are one.</summary>
    [GeneratedRegex(
        $"""
            \G[\s\["']*
            (?: \(\s*(?<re>{Signed})\s*,\s*(?<im>{Signed})\s*\)
              | \(?\s*(?: (?<re>{Signed}) (?:(?<sign>[-+])\s*|\s+(?<sign>[-+])\s+|(?<=\.\d*)\s+(?<sign>[-+])(?=\d+\.)) (?<im>{Signed})\s*\*?(?:[ij]m?)
                        | (?<im>{Signed})[ij]
                        | (?<re>{Signed}) )\s*\)? )
            ["'\]]*(?:\s*[,;|]\s*|\s+|(?<=\s)|$)[\]\s]*
            """,
        RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Number();

    [GeneratedRegex(@"[\d.]\s*\*?[ij]|\([^()]*\d\s*,[^()]*\)", RegexOptions.IgnoreCase)]
    private static partial Regex HasImaginary();

    /// <summary>Every line, none of them longer than a row may be.</summary>
    private IEnumerable<TextLine> Lines()
    {
        using StreamReader reader = new(TextFile.Narrow(Stream));
        StringBuilder text = new();
        int number = 1;
        int previous = 0;
        for (int character = reader.Read(); character >= 0; previous = character, character = reader.Read())
        {
            if (character == '\r' || (character == '\n' && previous != '\r'))
            {
                yield return new(number++, 0, text.ToString());
                text.Clear();
            }
            else if (character != '\n' && text.Append((char)character).Length > Limits.CsvLineBytes)
            {
                throw new InputException(
                    $"a row is over the limit of {Limits.CsvLineBytes >> 20} MiB",
                    Path,
                    $"line {number}"
                );
            }
        }

        yield return new(number, 0, text.ToString());
    }
}
