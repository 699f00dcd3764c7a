using System.Text.Json.Nodes;
using PassML.Studies;

namespace PassML.Training;

/// <summary>
/// Dataset → training → ONNX → SSCA and search through ONNX Runtime → every precoder on unseen drops. The checkpoint and
/// its log are written as training goes. Every other file replaces an earlier run's together, at the end.
/// </summary>
/// <param name="Scenario">The room.</param>
/// <param name="Settings">The training run. Its seed is the whole pipeline's.</param>
/// <param name="Folder">Where the files go.</param>
internal sealed record Pipeline(Scenario Scenario, TrainingSettings Settings, string Folder)
{
    public const long UsualSamples = 50_000;
    public const long UsualDrops = 50_000;

    /// <summary>Enough drops to show an impossible SNR before any file is written.</summary>
    private const int TrialDrops = 100;

    /// <summary>A tenth of the samples is held back, and all are held in memory.</summary>
    public static Bound SamplesBound { get; } = Bounds.KeptDrops with { Low = 100 };

    /// <summary>Drops in the dataset.</summary>
    public long Samples { get; init; } = UsualSamples;

    /// <summary>Unseen drops to evaluate on.</summary>
    public long Drops { get; init; } = UsualDrops;

    public double Effort { get; init; } = 1;

    public bool Resume { get; init; }

    public int Threads { get; init; }

    public string[] Outputs => [.. TrainingRun.Outputs(Folder), DatasetPath, LayoutPath, SscaLayoutPath, ResultsPath];

    private string DatasetPath => Path.Combine(Folder, "dataset.npz");

    private string ModelPath => TrainingRun.Outputs(Folder)[0];

    private string LayoutPath => Path.Combine(Folder, "layout.csv");

    private string SscaLayoutPath => Path.Combine(Folder, "layout-ssca.csv");

    private string ResultsPath => Path.Combine(Folder, "results.csv");

    public Summary Run(Stages stages)
    {
        Evaluator.Evaluate(Scenario, Layout.Even(Scenario), Precoder.Rzf, TrialDrops);
        bool hasEarlierRun = new[] { DatasetPath, ModelPath, LayoutPath, SscaLayoutPath, ResultsPath }.Any(File.Exists);
        using OutputSet outputs = new();
        try
        {
            DatasetFile data = stages.Run("dataset", watch => Generate(outputs, watch));
            KdlModel model = stages.Run("train", watch => Train(data, outputs, watch));
            Contender[] layouts =
            [
                new("even", "Even layout", Layout.Even(Scenario)),
                new("ssca", "After SSCA", Place(PlacementMethod.Ssca, model, SscaLayoutPath, outputs, stages)),
                new("search", "After search", Place(PlacementMethod.Search, model, LayoutPath, outputs, stages)),
            ];
            Score[] scores = stages.Run("evaluate", watch => Evaluate(layouts, model, watch));
            outputs.Add(
                new OutputFile(ResultsPath, stream =>
                    CsvTableWriter.WriteFigures(stream, [.. scores.Select(score => score.Figures())])
                )
            );
            outputs.Commit();
            return Summarise(layouts, scores);
        }
        catch (OperationCanceledException) when (!hasEarlierRun)
        {
            outputs.Commit(); // what is finished has no earlier files to be mixed with
            throw;
        }
    }

    private DatasetFile Generate(OutputSet outputs, Watch watch)
    {
        Dataset dataset = new(Scenario, Samples, Settings.Seed, null, LayoutKind.Mixed);
        outputs.Add(dataset.Files(DatasetPath, Shard.Whole, Threads, watch));
        return DatasetFile.Load(outputs.Staged(DatasetPath), null, Settings.Seed);
    }

    private KdlModel Train(DatasetFile data, OutputSet outputs, Watch watch)
    {
        TrainedKdl trained = new TrainingRun(Folder, Settings, Scenario, [data]).Train(Resume, watch).Trained;
        outputs.Add(trained.Files(ModelPath));
        return trained.ToModel();
    }

    private Layout Place(PlacementMethod method, KdlModel model, string path, OutputSet outputs, Stages stages)
    {
        SearchOptions options = new()
        {
            Effort = Effort,
            Seed = Settings.Seed,
            Threads = Threads,
        };
        Design design = new(method.Name, method, Precoder: null);
        Layout layout = stages
            .Run(design.Name, watch => design.Deploy(Scenario, options, model, watch))
            .Placement.Layout;
        outputs.Add(TableWriter.Prepare(path, [layout.ToTable()]));
        stages.Cancel.ThrowIfCancellationRequested();
        return layout;
    }

    /// <summary>Every precoder that supports the scenario, on each layout.</summary>
    private Score[] Evaluate(Contender[] layouts, KdlModel model, Watch watch)
    {
        IEnumerable<Precoder> precoders = Methods.Supporting(Scenario, model);
        (Precoder Precoder, Contender Layout)[] pairs =
        [
            .. from precoder in precoders from layout in layouts select (precoder, layout),
        ];
        Score Measure((Precoder Precoder, Contender Layout) pair, int i)
        {
            DropStream drops = DropStream.Unseen(Scenario, Drops, Settings.Seed);
            return new(
                pair.Precoder,
                pair.Layout,
                Evaluator.Run(Scenario, pair.Layout.Layout, pair.Precoder, drops, Threads, watch.Stage(i, pairs.Length))
            );
        }

        return [.. pairs.Select(Measure)];
    }

    /// <summary>The table shows the scenario's objective; results.csv has every figure.</summary>
    private Summary Summarise(Contender[] layouts, Score[] scores)
    {
        List<string[]> table =
        [
            ["Precoder", .. layouts.Select(layout => layout.Title), "µs per drop"],
        ];
        foreach (Score[] row in scores.Chunk(layouts.Length))
        {
            Evaluation onEven = row[0].Result;
            table.Add([
                row[0].Precoder.Name,
                .. row.Select(score => score.Result.ObjectiveText),
                $"{onEven.SolveSeconds / onEven.Drops * 1e6:F2}",
            ]);
        }

        JsonObject json = Json.Object(
            ("model", ModelPath),
            ("layout", LayoutPath),
            ("results", Json.List(scores.Select(score => Json.Object(score.Figures()))))
        );
        long drops = scores[0].Result.Drops;
        string figures =
            $"Mean {Scenario.Link.ObjectiveName}s in bit/s/Hz, {(drops > 1 ? "with 95 % intervals " : "")}on {DropSource.Describe(Scenario, drops)}.";
        return new(json, $"{figures} Wrote {ModelPath} and {LayoutPath}.") { Table = table };
    }

    /// <summary>A layout, with its name in results.csv and its title in the table.</summary>
    private sealed record Contender(string Name, string Title, Layout Layout);

    private sealed record Score(Precoder Precoder, Contender Layout, Evaluation Result)
    {
        public (string Key, JsonNode? Value)[] Figures() =>
            [("layout", Layout.Name), .. RateSummary.Figures(Precoder.Name, Result)];
    }
}
