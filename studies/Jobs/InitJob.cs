namespace PassML.Studies;

/// <summary>Writes a scenario to start from, and the JSON Schema that gives editors completion.</summary>
/// <param name="Target">The scenario's file, or a folder for it.</param>
/// <param name="Force">Whether to replace files that exist.</param>
public sealed record InitJob(string Target, bool Force)
{
    /// <summary>The scenario's name where none is given.</summary>
    public const string UsualName = "scenario.json";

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
          "users": {
            "count": 4,
            "distribution": "hotspots",
            "centres": [[2.5, 2], [6, 6], [10, 2.5], [13.5, 5.5]],
            "spread": 0.6,
            "avoidObstacles": true
          }
        }

        """;

    /// <summary>Does the job.</summary>
    public Summary Run()
    {
        string path = Directory.Exists(Target) ? Path.Combine(Target, UsualName) : Target;
        string schema = Path.Combine(Path.GetDirectoryName(path) ?? "", SchemaName);
        OutputPath.Check(path, [schema]);
        if (File.Exists(path) && !Force)
        {
            throw new InputException("already exists; choose another name, or replace it with --force", path);
        }

        using Stream text = typeof(InitJob).Assembly.GetManifestResourceStream(SchemaName)!;
        OutputFile scenario = OutputFile.Of(path, Template);
        OutputSet.Write(File.Exists(schema) && !Force ? [scenario] : [new(schema, text.CopyTo), scenario]);
        return new(
            Json.Object(("scenario", path), ("schema", schema)),
            $"Wrote {path}. Edit it, then run: passml plan {path} --out plan"
        );
    }
}
