using System.Globalization;
using System.Text.RegularExpressions;

namespace PassML.Tests;

public partial class ManualTests : InFolder
{
    /// <summary>Training and the search can take another path on another processor, so rates are held to 2 %.</summary>
    [TorchFact]
    public void The_tutorial_s_commands_print_the_rates_that_it_shows()
    {
        string page = File.ReadAllText(Repo("docs/tutorial.md"));
        Write("room.json", Regex.Match(page, "```json\n(.*?)```", RegexOptions.Singleline).Groups[1].Value);
        MatchCollection commands = Command().Matches(page);
        Assert.Equal(7, commands.Count);
        foreach (Match command in commands)
        {
            string[] words = command.Groups["line"].Value.Split(' ');
            string[] arguments =
            [
                .. words.Skip(1).Select((word, i) => words[i] == "--out" || File.Exists(In(word)) ? In(word) : word),
            ];
            string output = (words[0] == "passml" ? Passml(arguments) : PassmlTrain(arguments)).Succeeded().Output;

            double[] shown = RatesIn(command.Groups["output"].Value);
            Assert.Equal(shown, RatesIn(output).Take(shown.Length), (a, b) => Math.Abs(a / b - 1) < 0.02);
        }
    }

    [Fact]
    public void Every_link_leads_to_a_file_and_a_heading()
    {
        string[] pages =
        [
            Repo("README.md"),
            Repo("CONTRIBUTING.md"),
            Repo("models/README.md"),
            .. Directory.GetFiles(Repo("docs"), "*.md"),
        ];
        IEnumerable<string> broken =
            from page in pages
            from link in Link().Matches(File.ReadAllText(page))
            let file = link.Groups["file"].Value
            let target = file == "" ? page : Path.Combine(Path.GetDirectoryName(page), file)
            where
                !Path.Exists(target)
                || (link.Groups["anchor"] is { Success: true } anchor && !Anchors(target).Contains(anchor.Value))
            select $"{Path.GetFileName(page)}: {link}";
        Assert.Empty(broken);
    }

    private static IEnumerable<string> Anchors(string page) =>
        from line in File.ReadLines(page)
        where line.StartsWith('#')
        select Regex.Replace(line.ToLowerInvariant(), @"[^\w -]", "").Trim().Replace(' ', '-');

    private static double[] RatesIn(string text) =>
        [.. Rate().Matches(text).Select(rate => double.Parse(rate.Value, CultureInfo.InvariantCulture))];

    [GeneratedRegex(@"^\$ (?<line>.*)\n(?<output>([^$`].*\n)*)", RegexOptions.Multiline)]
    private static partial Regex Command();

    [GeneratedRegex(@"(?<= )\d\d\.\d+(?= ±| bit/s/Hz)")]
    private static partial Regex Rate();

    [GeneratedRegex(@"\]\((?!https?:)(?<file>[^)#]*)(#(?<anchor>[^)]+))?\)")]
    private static partial Regex Link();
}
