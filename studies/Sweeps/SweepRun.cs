using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using PassML.Inference.LongTerm.Control;

namespace PassML.Studies;

/// <summary>
/// Runs a sweep into a folder. Each point is saved as it ends, so a rerun does only what is missing or failed.
/// </summary>
/// <param name="sweep">The grid.</param>
/// <param name="folder">Where the points, the table and the figures go.</param>
public sealed class SweepRun(Sweep sweep, string folder)
{
    private readonly PointStore _store = new(folder);

    /// <summary>Whether points that another version of PassML computed count as missing.</summary>
    public bool Refresh { get; init; }

    /// <summary>0 for every core. The results are the same for any number.</summary>
    public int Threads { get; init; }

    /// <summary>The table of all points.</summary>
    public string ResultsPath => Path.Combine(folder, "results.csv");

    /// <summary>Computes the missing points of one shard, and returns how many there were.</summary>
    public int Compute(Shard shard, Watch watch)
    {
        _store.RemoveAbandoned();
        SweepPoint[] pending =
        [
            .. PointsOf(shard)
                .Where(point => point.Cell.Fault is null && !Row(point).IsDone)
                .DistinctBy(point => point.Key),
        ];

        // Points run side by side, and share out the threads that are left over.
        int threads = Workers.Count(Threads);
        int sideBySide = Math.Clamp(pending.Length, 1, threads);
        WeightedProgress progress = new([.. pending.Select(Weight)], watch);
        Workers.For(sideBySide, pending.Length, i =>
        {
            _store.Save(pending[i].Key, Compute(pending[i], threads / sideBySide, progress.Of(i)));
            progress.Of(i).Progress?.Invoke(1);
        });
        return pending.Length;
    }

    /// <summary>Every point as it now stands, in the grid's order.</summary>
    public IReadOnlyList<SweepRow> Rows() => [.. sweep.Points.Select(Row)];

    /// <summary>Writes the table and the figures, in place of all that an earlier run left.</summary>
    public void Save(IReadOnlyList<SweepRow> rows)
    {
        OutputFile[] figures = [.. SweepPlots.Draw(sweep, rows).SelectMany(figure => figure.Files(folder))];
        using OutputSet outputs = new();
        outputs.Add([
            .. figures,
            new(ResultsPath, stream => CsvTableWriter.WriteRows(stream, SweepTable.Cells(sweep, rows))),
        ]);
        foreach (string stale in SweepPlots.Paths(folder).Except(figures.Select(file => file.Path)))
        {
            outputs.Remove(stale);
        }

        outputs.Commit();
    }

    /// <summary>
    /// Computes one shard, or with null nothing, and writes the results if they are whole or can only be this run's.
    /// </summary>
    public Summary Run(Shard? shard, Watch watch)
    {
        int ran = shard is { } own ? Compute(own, watch) : 0;
        IReadOnlyList<SweepRow> rows = Rows();
        HashSet<SweepPoint> ownPoints = [.. PointsOf(shard ?? Shard.Whole)];
        SweepRow[] ownFailures = [.. rows.Where(row => row.Error is not null && ownPoints.Contains(row.Point))];
        foreach (
            string warning in ownFailures
                .Select(row => $"failed: {sweep.Describe(row.Point)}: {row.Error}")
                .Concat(SweepWarnings.Of(sweep, rows))
        )
        {
            Notices.Raise(warning);
        }

        // A shard that wrote a partial table could overwrite the whole one of a shard that ended just after it.
        int done = rows.Count(row => row.IsDone);
        int missing = rows.Count(row => row.IsMissing);
        int failed = rows.Count - done - missing;
        bool whole = shard?.Count is null or 1;
        bool saved = missing == 0 || whole;
        if (saved)
        {
            Save(rows);
        }

        JsonObject json = Json.Object(
            ("points", rows.Count),
            ("ran", ran),
            ("done", done),
            ("failed", failed),
            ("missing", missing),
            ("results", saved ? ResultsPath : null)
        );
        string wrote = saved ? $"Wrote {ResultsPath}." : "The last shard to end, or --merge, writes the results.";
        return new(
            json,
            $"Ran {ran} points. Of all {rows.Count}, {done} are done, "
                + $"{failed} failed and {missing} are missing. {wrote}"
        )
        {
            Failed = ownFailures.Length > 0 || (missing > 0 && whole),
        };
    }

    /// <summary>A point's rough share of the time.</summary>
    private static double Weight(SweepPoint point) =>
        point.Design switch
        {
            { UsesEffort: true } or { PerDrop.Method: PerDropMethod.Search or PerDropMethod.Learned } => 50,
            { Optimises: true } => 5,
            _ => 1,
        };

    /// <summary>Points are dealt out method by method, so every shard gets its share of the slow ones.</summary>
    private IEnumerable<SweepPoint> PointsOf(Shard shard) =>
        sweep
            .Points.OrderBy(point => Array.IndexOf(sweep.Designs, point.Design))
            .Where((_, i) => i % shard.Count == shard.Number - 1);

    private SweepRow Row(SweepPoint point)
    {
        JsonTree? stored = point.Cell.Fault is null ? _store.Load(point.Key) : null;
        string? error = point.Cell.Fault?.Message ?? stored?["error"]?.Text;
        SweepRow row = new(point, error is null ? stored : null, error);
        bool isOld = row.Version != Product.Version || !row.CanBePaired;
        bool isStale = (Refresh && isOld) || (sweep.SavesRates && !_store.HasRates(point.Key));
        return row.IsDone && isStale ? new(point, null, null) : row;
    }

    /// <summary>
    /// What is stored for a point: its figures, or its error. A cancelled point throws, so that it is never stored.
    /// </summary>
    private JsonObject Compute(SweepPoint point, int threads, Watch watch)
    {
        try
        {
            watch.Reached(0);
            ConcurrentQueue<string> notices = [];
            (string, JsonNode?)[] figures;
            List<double[]>? rates = sweep.SavesRates ? [] : null;
            using (Notices.Listen(notices.Enqueue))
            {
                figures = point.Design.Controller is null
                    ? Evaluate(point, threads, watch, rates)
                    : Simulate(point, threads, watch, rates);
            }

            if (rates is not null)
            {
                _store.SaveRates(point.Key, rates);
            }

            // They qualify the figures, so they are kept with them, and every later run repeats them.
            string[] warnings = [.. notices.Distinct().Order()];
            Array.ForEach(warnings, Notices.Raise);
            return Json.Object([
                ("point", sweep.Describe(point)),
                .. figures,
                ("warnings", warnings is [] ? null : Json.Texts(warnings)),
                ("passmlVersion", Product.Version),
            ]);
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            return Json.Object(("point", sweep.Describe(point)), ("error", error.Message));
        }
    }

    private (string, JsonNode?)[] Simulate(SweepPoint point, int threads, Watch watch, List<double[]>? rates)
    {
        ControllerOptions options = new()
        {
            Effort = sweep.Effort,
            Seed = point.Seed,
            Threads = threads,
        };
        Simulation simulation = point.Design.Simulate(point.Cell.Scenario!, options, sweep.Steps, sweep.Model);
        RateSeries series = (simulation with { Layout = point.Cell.Layout }).Measure(watch, rates);
        return
        [
            ("precoder", series.PrecoderName),
            .. series.Figures(),
            (SweepRow.BatchesKey, Json.Numbers(series.Result.Objective.BatchMeans)),
        ];
    }

    private (string, JsonNode?)[] Evaluate(SweepPoint point, int threads, Watch watch, List<double[]>? rates)
    {
        SearchOptions options = new()
        {
            Effort = sweep.Effort,
            Seed = point.Seed,
            Threads = threads,
            Start = point.Cell.Layout,
            Polish = new() { Iterations = sweep.Iterations },
        };
        double placing = point.Design.PerDrop is null ? 1 - 1 / Weight(point) : 0;

        // Its rates are those of a known channel, so that is what its antennas are placed for.
        Scenario scenario = point.Cell.Scenario!;
        Deployment deployed = point.Design.Deploy(
            scenario.WithKnownChannel,
            options,
            sweep.Model,
            watch.Between(0, placing)
        );
        Evaluation result = (deployed with { Scenario = deployed.Scenario with { Pilots = scenario.Pilots } }).Evaluate(
            sweep.DropsOf(point),
            watch.Between(placing, 1),
            rates: rates
        );
        return
        [
            ("precoder", deployed.Precoder.Name),
            .. result.FiguresAndIntervals(),
            (SweepRow.BatchesKey, Json.Numbers(result.Objective.BatchMeans)),
            ("layout", point.Design.PerDrop is null ? deployed.Placement.Layout.ToJson() : null),
        ];
    }
}
