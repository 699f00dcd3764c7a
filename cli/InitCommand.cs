using System.CommandLine;

namespace PassML.Cli;

internal static class InitCommand
{
    private const string SchemaName = "scenario.schema.json";
    private const string Template = $$"""
        {
          "$schema": "{{SchemaName}}",
          "name": "Office with four desks",
          "area": {"length": 16, "width": 8},
          "frequencyGHz": 30,
          "powerDbm": 20,
          "noiseDbm": -90,
          "pathGain": "friis",
          "waveguides": {"count": 4, "antennas": 8, "height": 2.5, "effectiveIndex": 1.4},
          "users": {"count": 4, "distribution": "hotspots", "centres": [[2.5, 2], [6, 6], [10, 2.5], [13.5, 5.5]], "spread": 0.6}
        }

        """;

    private static readonly Argument<string> Target = new("FILE")
    {
        DefaultValueFactory = _ => "scenario.json",
        Description = "The scenario to write.",
    };
    private static readonly Option<string?> Out = Options.Text("--out", "FILE", "The same as FILE.");
    private static readonly Option<bool> Force = Options.Flag("--force", "Replace the file if it exists.");

    public static Verb Verb =>
        new(
            "init",
            "Write a scenario to start from, and the JSON Schema that gives editors completion.",
            Run,
            Target,
            Out,
            Force
        );

    private static void Run(Call call)
    {
        string path = call.Get(Out) ?? call.Get(Target);
        path = Directory.Exists(path) ? Path.Combine(path, "scenario.json") : path;
        string schema = Path.Combine(Path.GetDirectoryName(path) ?? "", SchemaName);
        OutputPath.Check(path, [schema]);
        if (File.Exists(path) && !call.Get(Force))
        {
            throw new InputException("already exists; choose another name, or replace it with --force", path);
        }

        using Stream text = typeof(InitCommand).Assembly.GetManifestResourceStream(SchemaName)!;
        OutputFile scenario = OutputFile.Of(path, Template);
        OutputSet.Write(File.Exists(schema) && !call.Get(Force) ? [scenario] : [new(schema, text.CopyTo), scenario]);
        call.Report(
            new(
                Json.Object(("scenario", path), ("schema", schema)),
                $"Wrote {path}. Edit it, then run: passml plan {path} --out plan"
            )
        );
    }
}
