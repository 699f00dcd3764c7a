using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;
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
        static string[] Parts(TextLine line) => line.Text.Contains('[') ? line.Text.Split('[', ']', ';') : [line.Text];
        static bool IsComplexRow(string text) =>
            Row(text, out int read).Count > 0 && read == text.Length && HasImaginary().IsMatch(text);

        IEnumerable<TextLine> top = TextLine.Head(stream).Where(line => !line.IsComment).Take(TitleLines);
        if (!top.SelectMany(Parts).Any(IsComplexRow))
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
        int labels = HasRowNumbers() ? 1 : 0;
        long rows = 0;
        int columns = 0;
        foreach (TextLine line in Lines().SkipWhile(IsTitle))
        {
            List<Complex> row = Row(line.Text, out int read);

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

            numbers.Write(MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(row)[labels..]));
            Scratch.RequireWithinLimit(numbers.Length, Path, null);
        }

        WarnOfGap();
        Plane plane = new(numbers, 0, NumberType.Double, Plane.RowMajor(2)) { Parts = 2 };
        Variables.Add(new(null, [rows, columns - labels]) { IsComplex = true, Open = () => [plane] });
        return 1;
    }

    /// <summary>Words, or the numbers 0, 1, 2, … that pandas puts above the columns.</summary>
    private static bool IsTitle(TextLine line) =>
        !HasImaginary().IsMatch(line.Text) && Row(line.Text, out _).Index().All(entry => entry.Item == entry.Index);

    private IEnumerable<TextLine> Lines() => MatrixRows.Read(Stream, Path).Where(line => line.HasContent);

    /// <summary>
    /// Whether the first column numbers the rows, as from pandas or R. Only under a title is that more than a chance.
    /// </summary>
    private bool HasRowNumbers()
    {
        bool hasTitle = Lines().Take(1).Any(IsTitle);
        bool counts = true;
        long? start = null;
        long rows = 0;
        foreach (TextLine line in Lines().SkipWhile(IsTitle))
        {
            if (RowNumber().Match(line.Text) is not { Success: true } label)
            {
                return false;
            }

            long number = long.Parse(label.Groups[1].Value, CultureInfo.InvariantCulture);
            start ??= number;
            counts &= start <= 1 && number == start + rows;
            rows++;
        }

        if (hasTitle && !counts)
        {
            const string Cure = "a table of drops has the columns drop,user,waveguide,re,im, and no complex cells";
            throw new InputException($"it holds labels, not channels; {Cure}", Path, "column 1");
        }

        if (hasTitle || rows > 1)
        {
            string reading = hasTitle ? "is left out" : "is read as channels; remove it if it labels the rows";
            Notices.Raise($"{Path}: the first column holds only whole numbers, and {reading}");
        }

        return hasTitle && rows > 0;
    }

    /// <summary>A gap may part two drops, or two of Octave's variables.</summary>
    private void WarnOfGap()
    {
        TextLine? afterGap = MatrixRows
            .Read(Stream, Path)
            .SkipWhile(line => !line.HasContent || IsTitle(line))
            .SkipWhile(line => line.HasContent)
            .FirstOrDefault(line => line.HasContent);
        if (afterGap is not null)
        {
            const string Cure = "save several matrices as .npy or .mat";
            Notices.Raise($"{Path}: {afterGap.Place} follows a gap, but is read as more of the same matrix; {Cure}");
        }
    }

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

    /// <summary>
    /// One number and the separator after it. "1 -2i" is two numbers, but "1 - 2i" and NumPy's aligned "1.  -2.5j" are
    /// one.
    /// </summary>
    [GeneratedRegex(
        $"""
            \G[\s\["']*
            (?: \(\s*(?<re>{Signed})\s*,\s*(?<im>{Signed})\s*\)
              | \(?\s*(?: (?<re>{Signed}) (?:(?<sign>[-+])\s*|\s+(?<sign>[-+])\s+|(?<=\.\d*)\s+(?<sign>[-+])(?=\d+\.))
                        (?<im>{Signed})\s*\*?(?:[ij]m?)
                        | (?<im>{Signed})[ij]
                        | (?<re>{Signed}) )\s*\)? )
            ["'\]]*(?:\s*[,;|]\s*|\s+|(?<=\s)|$)[\]\s]*
            """,
        RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Number();

    [GeneratedRegex(@"[\d.]\s*\*?[ij]|\([^()]*\d\s*,[^()]*\)", RegexOptions.IgnoreCase)]
    private static partial Regex HasImaginary();

    [GeneratedRegex("""^\s*"?([0-9]{1,9})"?(?:\s*[,;|]|\s+(?![-+]\s)\S)""")]
    private static partial Regex RowNumber();
}
