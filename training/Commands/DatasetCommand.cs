using System.CommandLine;
using PassML.Studies;
using PassML.Terminal;

namespace PassML.Training;

internal static class DatasetCommand
{
    private static readonly Option<long> Drops = Options.Number<long>("--drops", "The number of samples.", null, 1, Limits.Drops, required: true);
    private static readonly Option<string?> Layouts = Options.Choice("--layouts", "Vary the layout from drop to drop; mixed is best for training. The default is even.", Names.All<LayoutKind>());

    public static Verb Verb => new(
        "dataset", "Write CSI samples: users, layout and channels, with the scenario and seed.", Run,
        [Options.Scenario, Drops, Options.OutFile, Layouts, Options.Layout, Options.Axes, .. Sharding.All, Options.Seed, Options.Threads]);

    private static void Run(Call call)
    {
        (Scenario scenario, string path, Shard shard) = (call.LoadScenario(), call.Get(Options.OutFile), call.Shard());
        ScenarioRules.Require(!call.Has(Layouts) || !call.Has(Options.Layout), Layouts.Name, $"cannot go with --layout");
        ScenarioRules.Require(shard.Count <= call.Get(Drops), Sharding.Part.Name, $"there are more parts than drops");
        LayoutKind kind = Names.Parse<LayoutKind>(call.Get(Layouts) ?? Names.Of(LayoutKind.Even));
        Dataset dataset = new(scenario, call.Get(Drops), call.Seed, kind == LayoutKind.Even ? call.LoadLayout(scenario) : null, kind);
        string file = Dataset.PartPath(path, shard);
        call.Protect(dataset.Outputs(file), scenario, call.Get(Options.Scenario));
        if (call.Submitted(Path.ChangeExtension(path, ".slurm"), dataset.Drops))
        {
            return;
        }

        int parts = !call.Get(Sharding.Merge) ? 1 : call.Has(Sharding.Shards) ? call.Get(Sharding.Shards) : PartsBeside(path);
        call.Progress("dataset", progress =>
        {
            if (parts > 1)
            {
                dataset.Merge(path, parts, progress, call.Cancel);
            }
            else
            {
                dataset.Write(path, shard, call.Threads, progress, call.Cancel);
            }
        });
        (long first, long count) = shard.Of(dataset.Drops);
        call.Report(Json.Object(("file", file), ("drops", count), ("firstDrop", first), ("seed", call.Seed)), $"Wrote {count} drops to {file}.");
    }

    /// <summary>The N of the files NAME.part-I-of-N that lie beside the dataset.</summary>
    private static int PartsBeside(string path)
    {
        (string folder, string stem) = (Path.GetDirectoryName(Path.GetFullPath(path))!, $"{Path.GetFileNameWithoutExtension(path)}.part-");
        string[] counts = [.. (Directory.Exists(folder) ? Directory.GetFiles(folder, "*.dataset.json") : []).Select(file => Path.GetFileName(file))
            .Where(name => name.StartsWith(stem, StringComparison.Ordinal)).Select(name => name[stem.Length..].Split("-of-")[^1].Split('.')[0]).Distinct()];
        return counts is [var only] && int.TryParse(only, out int count) ? count
            : throw new InputException(counts.Length == 0 ? "there are no parts beside it to merge" : "parts of several splits lie beside it; pick one with --shards N", path);
    }
}
