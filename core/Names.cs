using System.Text.Json;

namespace PassML.Core;

/// <summary>Names as users type them: in any letter case, with a hint when one is misspelt.</summary>
internal static class Names
{
    /// <summary>MaxMin → "max-min".</summary>
    public static string Of<T>(T value)
        where T : struct, Enum => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());

    public static string[] All<T>()
        where T : struct, Enum => [.. Enum.GetValues<T>().Select(Of)];

    public static T Parse<T>(string text)
        where T : struct, Enum => Enum.GetValues<T>()[Array.IndexOf(All<T>(), Match(text, All<T>()))];

    /// <summary>The choice that the text names, ignoring case, spaces, hyphens and underscores.</summary>
    public static string Match(string text, IReadOnlyCollection<string> choices) =>
        choices.FirstOrDefault(choice => Bare(choice) == Bare(text))
        ?? throw new InputException($"{InputException.Quote(text)} is not one of {string.Join(", ", choices)}");

    /// <summary>"1 drop", "2 drops".</summary>
    public static string Counted(long count, string noun) => count == 1 ? $"1 {noun}" : $"{count} {noun}s";

    /// <summary>"did you mean …?" with the nearest valid name.</summary>
    public static string Hint(string text, IEnumerable<string> valid)
    {
        string bare = Bare(text.Length > 100 ? text[..100] : text);

        // An abbreviation ("power" for powerDbm) is nearer than its edit distance says.
        double Distance(string name) =>
            Edits(bare, name)
                * (
                    name.Contains(bare, StringComparison.Ordinal) || bare.Contains(name, StringComparison.Ordinal)
                        ? 0.3
                        : 1
                )
                / Math.Max(bare.Length, name.Length)
            + (name.Length == 1 ? 0.5 : 0);
        return $"did you mean '{valid.MinBy(name => Distance(Bare(name)))}'?";
    }

    private static string Bare(string text) =>
        string.Concat(text.Where(c => c is not ('-' or '_' or ' '))).ToLowerInvariant();

    /// <summary>Levenshtein distance.</summary>
    private static int Edits(string a, string b)
    {
        int[] row = [.. Enumerable.Range(0, b.Length + 1)];
        foreach (char c in a)
        {
            int diagonal = row[0]++;
            for (int j = 1; j <= b.Length; j++)
            {
                (diagonal, row[j]) = (
                    row[j],
                    Math.Min(Math.Min(row[j], row[j - 1]) + 1, diagonal + (c == b[j - 1] ? 0 : 1))
                );
            }
        }

        return row[^1];
    }
}
