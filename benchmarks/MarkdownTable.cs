namespace PassML.Benchmarks;

/// <summary>Benchmarks print their figures as the manual shows them.</summary>
internal static class MarkdownTable
{
    public static void Row(params IEnumerable<string> cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");
}
