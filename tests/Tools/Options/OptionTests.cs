using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using PassML.Terminal;

namespace PassML.Tests;

/// <summary>
/// In each mode of each command, each option changes the result, is refused, or says that it has no effect.
/// </summary>
public class OptionTests(OptionFiles files) : IClassFixture<OptionFiles>
{
    private static readonly bool RunsSlowModes = Environment.GetEnvironmentVariable("PASSML_SLOW_TESTS") is not null;

    private static readonly Dictionary<string, (Tool Tool, Verb Verb)> Commands = new[]
    {
        Cli.Program.Tool,
        Training.Program.Tool,
    }
        .SelectMany(tool => tool.Verbs.Select(verb => (Tool: tool, Verb: verb)))
        .ToDictionary(command => command.Verb.Command.Name);

    private readonly Dictionary<string, (Outcome Outcome, string Result)> _runs = [];

    private enum Effect
    {
        None,
        Warns,
        Refused,
        Changes,
    }

    public static TheoryData<string> CommandsToRun => [.. OptionTable.Modes.Where(IsRun).Select(CommandOf).Distinct()];

    [Fact]
    public void Every_option_has_a_row_and_every_command_a_mode()
    {
        Assert.Empty(
            from command in Commands.Keys
            from option in OptionsOf(command)
            let row = OptionTable.RowOf(command, option)
            where row is null || (row.HeldBy is null && !OptionTable.Modes.Any(mode => CommandOf(mode) == command))
            select $"{command} {option}"
        );
        Assert.Empty(
            OptionTable.Rows.Keys.Except(
                Commands.Keys.SelectMany(command =>
                    OptionsOf(command).SelectMany(option => new[] { option, $"{command} {option}" })
                )
            )
        );
    }

    [Theory]
    [MemberData(nameof(CommandsToRun))]
    public void No_option_is_ignored(string command)
    {
        string[] modes = [.. OptionTable.Modes.Where(mode => CommandOf(mode) == command)];
        string[] lines = [.. modes.Where(IsRun).Select(mode => mode.TrimStart('~'))];
        Assert.All(lines.Where(_ => command != "init"), line => Run(line).Outcome.Succeeded());

        // A result with a time or a path in it would pass for changed by anything.
        Assert.Equal(Run(lines[0]).Result, Run($"{lines[0]} ").Result);

        List<string> faults = [];
        foreach (string option in OptionsOf(command).Where(option => OptionTable.RowOf(command, option).HeldBy is null))
        {
            OptionRow row = OptionTable.RowOf(command, option);
            (string Line, Effect Effect)[] trials =
            [
                .. from line in lines
                from beside in row.Beside.Prepend("")
                let without = With(line, beside)
                let with = With(without, $"{option} {row.Value}")
                where with != without && (beside != "" || row.Relaxes is null || !Regex.IsMatch(line, row.Relaxes))
                where !OptionTable.MayLose.Any(own => own.Option == option && line.Contains(own.Mode))
                select (with, EffectOf(option, without, with)),
            ];
            faults.AddRange(
                from trial in trials
                where trial.Effect == Effect.None || (trial.Effect == Effect.Warns && !row.MayWarn)
                select $"the last option changes nothing in: {trial.Line}"
            );

            // A value that is refused everywhere would prove nothing.
            bool isTaken =
                trials is [] || row.Relaxes is not null || trials.Any(trial => trial.Effect != Effect.Refused);
            if (isTaken == row.IsAlwaysRefused && lines.Length == modes.Length)
            {
                faults.Add($"{command} {option} {row.Value} is {(isTaken ? "taken" : "refused in every mode")}");
            }
        }

        Assert.True(faults is [], string.Join('\n', faults));
    }

    private static bool IsRun(string mode) => RunsSlowModes || mode[0] != '~';

    private static string CommandOf(string mode) => mode.TrimStart('~').Split(' ')[0];

    private static IEnumerable<string> OptionsOf(string command) =>
        Commands[command]
            .Verb.Command.Options.Select(option => option.Name)
            .Concat(command == "sweep" ? Studies.Sweep.FileKeys.Select(key => $"+{key}") : [])
            .Except(OptionTable.NotOfTheResult);

    /// <summary>A command line in pieces: the command with its files, and then each option with its value.</summary>
    private static string[] Pieces(string line) => Regex.Split(line.Trim(), @" (?=--|\+)");

    /// <summary>The line with more options at its end, in place of any of the same name with other values.</summary>
    private static string With(string line, string options)
    {
        string[] added = options == "" ? [] : [.. Pieces(options).Except(Pieces(line))];
        IEnumerable<string> kept = Pieces(line)
            .Where(piece => added.All(own => own.Split(' ')[0] != piece.Split(' ')[0]));
        return string.Join(' ', kept.Concat(added));
    }

    /// <summary>The numbers of a result, without times and without those that only repeat a setting.</summary>
    private static IEnumerable<string> NumbersIn(JsonNode node, string key = "") =>
        node switch
        {
            _ when Regex.IsMatch(key, "[sS]econds$|^(seed|effort|spread|ahead|scenario|settings)$") => [],
            JsonObject fields => fields.SelectMany(field => NumbersIn(field.Value, field.Key)),
            JsonArray items => items.SelectMany(item => NumbersIn(item)),
            JsonValue value when value.TryGetValue(out double number) => [$"{key} {number}"],
            _ => [],
        };

    /// <summary>
    /// What a written file adds to a result. Pages and records repeat the settings, so only their names count.
    /// </summary>
    private static string ContentsOf(string path) =>
        Path.GetExtension(path) switch
        {
            _ when path.Contains("tensorboard") => "",
            ".onnx" when !path.Contains("m.") => "",
            ".json" when path.Contains("points") || path.Contains("checkpoint") => string.Join(
                ' ',
                NumbersIn(JsonNode.Parse(File.ReadAllText(path)))
            ),
            ".svg" => Path.GetFileName(path) + File.ReadAllText(path).Contains("width=\"3.5in\""),
            ".json" or ".html" or ".png" => Path.GetFileName(path),
            ".csv" when path.EndsWith("results.csv", StringComparison.Ordinal) => "",
            _ => Hash.Of(File.ReadAllBytes(path)),
        };

    private Effect EffectOf(string option, string without, string with)
    {
        (Outcome after, string result) = Run(with);
        string warning = $"warning: .*{option.TrimStart('-', '+')}.* (no effect|does not use it)";
        return after.Code == Tool.BadInput ? Effect.Refused
            : result != Run(without).Result ? Effect.Changes
            : Regex.IsMatch(after.Errors, warning) ? Effect.Warns
            : Effect.None;
    }

    private (Outcome Outcome, string Result) Run(string line)
    {
        if (_runs.TryGetValue(line, out (Outcome, string) known))
        {
            return known;
        }

        ILookup<bool, string> byKey = Pieces(line).ToLookup(piece => piece[0] == '+');
        IEnumerable<string> keys = byKey[true].Select(piece => Regex.Replace(piece, @"^\+(\S+) ", "\"$1\": "));
        File.WriteAllText(files.PathOf("sweep.json"), $"{{{string.Join(", ", keys)}}}");

        string folder = files.EmptyFolder("out");
        string[] words = [.. byKey[false].SelectMany(piece => piece.Split(' ')).Select(files.PathIfFile), "--json"];
        Outcome outcome = Fixtures.Run(Commands[CommandOf(line)].Tool, words);
        IEnumerable<string> written = Directory
            .GetFiles(folder, "*", SearchOption.AllDirectories)
            .Select(ContentsOf)
            .Order();
        IEnumerable<string> printed = outcome.Output == "" ? [] : NumbersIn(JsonNode.Parse(outcome.Output));
        return _runs[line] = (outcome, string.Join(' ', [$"{outcome.Code}", .. printed, .. written]));
    }
}
