using PassML.Core.Internals;

namespace PassML.Studies;

/// <summary>A point's stored figures, or why it failed, or neither if it has not been run.</summary>
internal sealed record SweepRow(SweepPoint Point, JsonTree? Result, string? Error)
{
    public string Status => Result is not null ? "ok" : Error is not null ? "failed" : "missing";

    public double this[string figure] => Result!.Need(figure).Number;
}

/// <summary>Runs a sweep into a folder. Each point is saved as it ends, so a rerun does only what is missing or failed.</summary>
internal sealed class SweepRun(Sweep sweep, string folder)
{
    private static readonly string[] Figures =
    [
        "meanSumRate", "standardError", "interval95", "drops", "meanObjective", "objectiveStandardError", "meanMinRate",
        "unservedShare", "dropsWithUnservedShare", "userRate5thPercentile", "jainIndex",
    ];

    private readonly PointStore _store = new(folder);

    public string ResultsPath => Path.Combine(folder, "results.csv");

    /// <summary>The points of one shard. They are dealt out method by method, so every shard gets its share of the slow ones.</summary>
    public SweepPoint[] Points(Shard shard) =>
        [.. sweep.Points.OrderBy(point => Array.IndexOf(sweep.Designs, point.Design)).Where((_, i) => i % shard.Count == shard.Number - 1)];

    /// <summary>Returns how many points it ran.</summary>
    public int Run(Shard shard, int threads, Action<double> progress, CancellationToken cancel)
    {
        SweepPoint[] pending = [.. Points(shard).Where(point => point.Cell.Fault is null && Row(point).Result is null).DistinctBy(point => point.Key)];
        int sideBySide = Math.Clamp(pending.Length, 1, Workers.Count(threads)), total = pending.Sum(Weight), done = 0;
        new Workers<object>(sideBySide, () => new()).For(pending.Length, (_, i) =>
        {
            Run(pending[i], Workers.Count(threads) / sideBySide, cancel);
            progress((double)Interlocked.Add(ref done, Weight(pending[i])) / total);
        });
        return pending.Length;
    }

    public SweepRow Row(SweepPoint point)
    {
        JsonTree? stored = point.Cell.Fault is null ? _store.Load(point.Key) : null;
        string? error = point.Cell.Fault?.Message ?? stored?["error"]?.Text;
        return new(point, error is null ? stored : null, error);
    }

    /// <summary>Writes the tidy table and the plots.</summary>
    public void Save(SweepRow[] rows)
    {
        IEnumerable<object?> header = [.. sweep.Axes.SelectMany(axis => axis.Keys), "method", "seed", .. Figures, "precoder", "status", "error", "point", "passmlVersion"];
        IEnumerable<object?> Cells(SweepRow row) =>
        [
            .. sweep.Axes.SelectMany((axis, i) => axis.Keys.Select(_ => axis.Cell(row.Point.Cell.Indices[i]))), row.Point.Design.Name, row.Point.Seed,
            .. Figures.Select(figure => (object?)row.Result?[figure]?.Number), row.Result?["precoder"]?.Text, row.Status, row.Error,
            row.Result is null ? null : $"points/{row.Point.Key}.json", row.Result?["passmlVersion"]?.Text,
        ];
        OutputFile.WriteAll([.. SweepPlots.Draw(sweep, rows).SelectMany(figure => figure.Files(folder)), (ResultsPath, stream => CsvTableWriter.WriteRows(stream, [header, .. rows.Select(Cells)]))]);
    }

    private static int Weight(SweepPoint point) => point.Design.Place switch { PlaceMethod.Search => 50, PlaceMethod.Ssca => 5, _ => 1 };

    private void Run(SweepPoint point, int threads, CancellationToken cancel)
    {
        System.Text.Json.Nodes.JsonObject result;
        try
        {
            cancel.ThrowIfCancellationRequested();
            SearchOptions options = new() { Effort = sweep.Effort, Seed = point.Seed, Threads = threads, Start = point.Cell.Layout, Polish = new() { Iterations = sweep.Iterations } };
            Deployment deployed = point.Design.Deploy(point.Cell.Scenario!, options, sweep.Model, null, cancel);
            Evaluation rates = deployed.Evaluate(sweep.Drops, point.Seed, threads, cancel: cancel); // so an interrupted search is never stored
            result = Json.Object(
            [
                ("point", sweep.Describe(point)), ("precoder", deployed.Precoder.Name), .. rates.Figures(), ("interval95", rates.Interval95),
                ("layout", deployed.Placement.Layout.ToJson()), ("passmlVersion", Product.Version),
            ]);
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            result = Json.Object(("point", sweep.Describe(point)), ("error", error.Message));
        }

        _store.Save(point.Key, result);
    }
}
