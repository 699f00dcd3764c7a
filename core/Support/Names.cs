using System.Text.Json;

namespace PassML.Core;

/// <summary>Names as users type them: in any letter case, with a hint when one is misspelt.</summary>
public static class Names
{
    private const int LongestCompared = 100;

    /// <summary>An abbreviation, such as "power" for powerDbm, counts as this much of its edit distance.</summary>
    private const double AbbreviationDiscount = 0.3;

    /// <summary>A name of one letter is within one edit of too much else.</summary>
    private const double OneLetterPenalty = 0.5;

    /// <summary>A slip changes at most this share of a name's letters.</summary>
    private const double Near = 0.5;

    /// <summary>MaxMin → "max-min".</summary>
    public static string Of<T>(T value)
        where T : struct, Enum => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());

    /// <summary>The name of every value.</summary>
    public static string[] All<T>()
        where T : struct, Enum => [.. Enum.GetValues<T>().Select(Of)];

    /// <summary>The value that the text names.</summary>
    /// <exception cref="InputException">It names none.</exception>
    public static T Parse<T>(string text)
        where T : struct, Enum => Pick(text, Enum.GetValues<T>(), Of);

    /// <summary>The choice that the text names, ignoring case, spaces, hyphens and underscores.</summary>
    /// <exception cref="InputException">It names none.</exception>
    public static T Pick<T>(string text, IReadOnlyCollection<T> choices, Func<T, string> nameOf) =>
        choices.Where(choice => Bare(nameOf(choice)) == Bare(text)).ToList() is [var first, ..]
            ? first
            : throw new InputException(
                $"{InputException.Quote(text)} is not one of {string.Join(", ", choices.Select(nameOf))}"
            );

    /// <summary>"did you mean …?" with the nearest valid name or, if none is near, a list of them all.</summary>
    public static string Hint(string text, IEnumerable<string> valid)
    {
        string typed = Bare(text[..Math.Min(text.Length, LongestCompared)]);
        string[] names = [.. valid];
        return names.MinBy(name => Distance(typed, Bare(name))) is { } nearest && Distance(typed, Bare(nearest)) <= Near
            ? $"did you mean '{nearest}'?"
            : $"the choices are {string.Join(", ", names)}.";
    }

    /// <summary>"1 drop", "2 drops".</summary>
    internal static string Counted(long count, string noun) => count == 1 ? $"1 {noun}" : $"{count} {noun}s";

    /// <summary>To three significant digits, with no exponent for a large value: "0.0123", "1620".</summary>
    internal static string Roughly(double value) => Math.Abs(value) < 100 ? $"{value:G3}" : $"{value:F0}";

    private static string Bare(string text) =>
        string.Concat(text.Where(c => c is not ('-' or '_' or ' '))).ToLowerInvariant();

    private static double Distance(string typed, string name)
    {
        bool abbreviated =
            name.Contains(typed, StringComparison.Ordinal) || typed.Contains(name, StringComparison.Ordinal);
        double edits = Edits(typed, name) * (abbreviated ? AbbreviationDiscount : 1);
        return edits / Math.Max(typed.Length, name.Length) + (name.Length == 1 ? OneLetterPenalty : 0);
    }

    /// <summary>Levenshtein distance, one row of its table at a time.</summary>
    private static int Edits(string a, string b)
    {
        int[] row = [.. Enumerable.Range(0, b.Length + 1)];
        foreach (char letter in a)
        {
            int diagonal = row[0]++;
            for (int j = 1; j <= b.Length; j++)
            {
                int bySubstitution = diagonal + (letter == b[j - 1] ? 0 : 1);
                int byInsertion = Math.Min(row[j], row[j - 1]) + 1;
                diagonal = row[j];
                row[j] = Math.Min(byInsertion, bySubstitution);
            }
        }

        return row[^1];
    }
}
