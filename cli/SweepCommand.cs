using System.CommandLine;
using System.Text.Json.Nodes;
using PassML.Studies;

namespace PassML.Cli;

internal static class SweepCommand
{
    private static readonly Argument<string> File = new("SWEEP") { Description = "A sweep file: a scenario, a grid, methods and seeds." };

    public static Verb Verb => new(
        "sweep", "Run a grid of scenarios, methods and seeds into DIR/results.csv and plots. A rerun does only what is missing.", Run,
        [File, Options.OutFolder, .. Sharding.All, Options.Seed, Options.Threads]);

    private static void Run(Call call)
    {
        (Shard shard, string folder) = (call.Shard(), call.Get(Options.OutFolder));
        Sweep sweep = Sweep.Load(call.Get(File), call.Has(Options.Seed) ? call.Seed : null);
        SweepRun run = new(sweep, folder);
        call.Protect([run.ResultsPath], null, sweep.Inputs);
        if (call.Submitted(Path.Combine(folder, "slurm"), sweep.Points.Length))
        {
            return;
        }

        int ran = call.Get(Sharding.Merge) ? 0 : call.Progress("sweep", progress => run.Run(shard, call.Threads, progress, call.Cancel));
        SweepRow[] rows = [.. sweep.Points.Select(run.Row)];
        HashSet<SweepPoint> own = [.. run.Points(shard)];
        SweepRow[] failed = [.. rows.Where(row => row.Error is not null && own.Contains(row.Point))];
        Array.ForEach(failed, row => call.Warn($"failed: {sweep.Describe(row.Point)}: {row.Error}"));

        // A shard that wrote a partial table could overwrite the whole one of a shard that ended just after it.
        int missing = rows.Count(row => row.Result is null && row.Error is null), done = rows.Count(row => row.Result is not null);
        bool save = missing == 0 || shard.Count == 1;
        if (save)
        {
            run.Save(rows);
        }

        call.Failed = failed.Length > 0 || (missing > 0 && shard.Count == 1);
        call.Report(
            Json.Object(("points", rows.Length), ("ran", ran), ("done", done), ("failed", rows.Length - done - missing), ("missing", missing), ("results", save ? (JsonNode)run.ResultsPath : null)),
            $"Ran {ran} points. Of all {rows.Length}, {done} are done, {rows.Length - done - missing} failed and {missing} are missing. "
                + (save ? $"Wrote {run.ResultsPath}." : "The last shard to end, or --merge, writes the results."));
    }
}
