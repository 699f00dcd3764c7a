using System.Text.Json.Nodes;
using PassML.Inference.MLNet.Channels;
using PassML.Studies;

namespace PassML.Training;

/// <summary>
/// Dataset → training of both networks → ONNX → SSCA and search through ONNX Runtime → every precoder, and placement
/// for each drop, on unseen drops. Checkpoints and logs are written as training goes, and all else together at the end.
/// </summary>
/// <param name="Scenario">The room.</param>
/// <param name="Training">What is stated of the training. Its seed and threads are the whole pipeline's.</param>
/// <param name="Folder">Where the files go.</param>
internal sealed record EndToEndRun(Scenario Scenario, TrainerOptions Training, string Folder)
{
    public const long UsualSamples = 50_000;
    public const long UsualDrops = 50_000;
    public const int UsualSteps = 600;

    /// <summary>The pipeline is a first look, so its search is short. passml plan makes the full one.</summary>
    public const double UsualEffort = 0.25;

    /// <summary>Enough drops to show an impossible SNR before any file is written.</summary>
    private const int TrialDrops = 100;

    /// <summary>Placement for each drop is measured on at most this many drops.</summary>
    private const long MostPlacedDrops = 300;

    /// <summary>A tenth of the samples is held back.</summary>
    public static Bound SamplesBound { get; } = Bounds.Drops with { Low = 100 };

    /// <summary>Drops in the dataset.</summary>
    public long Samples { get; init; } = UsualSamples;

    /// <summary>Unseen drops to evaluate on.</summary>
    public long Drops { get; init; } = UsualDrops;

    public double Effort { get; init; } = UsualEffort;

    public SscaOptions Ssca { get; init; } = new();

    public string[] Outputs =>
        [.. KdlRun([]).Outputs, .. PlacerRun.Outputs, DatasetPath, LayoutPath, SscaLayoutPath, ResultsPath];

    private int Threads => Training.Threads;

    private long Seed { get; } = Training.Seed ?? SeedIn(Path.Combine(Folder, Checkpoint.FileName), Training.Resume);

    /// <summary>A step of the placer costs more than one of KDL, so it gets half as many.</summary>
    private TrainingRun PlacerRun =>
        new(Path.Combine(Folder, "placer"), EachOnOneThread with { Steps = (EachOnOneThread.Steps + 1) / 2 })
        {
            Network = NetworkKind.Placer.Name,
            Scenario = Scenario,
        };

    /// <summary>The two networks train side by side, which keeps two cores busier than one run's parts do.</summary>
    private TrainerOptions EachOnOneThread =>
        Training with
        {
            Steps = Training.Steps
                ?? (Training.Resume && File.Exists(Path.Combine(Folder, Checkpoint.FileName)) ? null : UsualSteps),
            Seed = Seed,
            Threads = Math.Max(1, Workers.Count(Threads) / 2),
        };

    private string DatasetPath => Path.Combine(Folder, "dataset.npz");

    private string ModelPath => KdlRun([]).ModelPath;

    private string LayoutPath => Path.Combine(Folder, "layout.csv");

    private string SscaLayoutPath => Path.Combine(Folder, "layout-ssca.csv");

    private string ResultsPath => Path.Combine(Folder, "results.csv");

    public Summary Run(Stages stages)
    {
        ScenarioRules.Require(
            Scenario is { Link: { Scheme: null, Rule.HasTargets: false }, Waveguides.Switched: false },
            "scenario",
            $"the networks are for the rates of downlink beams from antennas that slide; use plan or sweep for this one"
        );
        Evaluator.Evaluate(Scenario, Layout.Even(Scenario), Precoder.Rzf, TrialDrops);
        TorchRuntime.Configure();
        bool hasEarlierRun = new[] { DatasetPath, ModelPath, LayoutPath, SscaLayoutPath, ResultsPath }.Any(File.Exists);
        using OutputSet outputs = new();
        try
        {
            using TrainingFile data = stages.Run("dataset", watch => Generate(outputs, watch));
            (KdlModel model, PlacerModel placer) = stages.Run("train", watch => Train(data, outputs, watch));
            NamedLayout[] layouts =
            [
                new("even", "Even layout", Layout.Even(Scenario)),
                new("ssca", "After SSCA", Place(PlacementMethod.Ssca, model, SscaLayoutPath, outputs, stages)),
                new("search", "After search", Place(PlacementMethod.Search, model, LayoutPath, outputs, stages)),
            ];
            Score[] scores = stages.Run("evaluate", watch => Evaluate(layouts, model, watch));
            PerDropScore[] perDrop = stages.Run("per drop", watch => Follow(placer, watch));
            outputs.Add(
                new OutputFile(ResultsPath, stream =>
                    CsvTableWriter.WriteFigures(stream, [.. scores.Select(score => score.Figures())])
                )
            );
            outputs.Commit();
            return Summarise(layouts, scores, perDrop);
        }
        catch (OperationCanceledException) when (!hasEarlierRun)
        {
            outputs.Commit(); // what is finished has no earlier files to be mixed with
            throw;
        }
    }

    private static long SeedIn(string checkpoint, bool resume) =>
        resume && File.Exists(checkpoint) ? Checkpoint.Load(checkpoint).Settings.Seed : 1;

    private TrainingRun KdlRun(TrainingFile[] data) =>
        new(Folder, EachOnOneThread) { Scenario = Scenario, Files = data };

    private TrainingFile Generate(OutputSet outputs, Watch watch)
    {
        Dataset dataset = new(Scenario, Samples, Seed, null, Names.Of(LayoutKind.Mixed));
        outputs.Add(dataset.Files(DatasetPath, Shard.Whole, Threads, watch));
        string staged = outputs.Staged(DatasetPath);
        return new(
            new(DatasetPath),
            new ChannelsView(new FileDrops(new(staged), StoredDataset.InArchive(staged), Scenario.Link)),
            staged
        );
    }

    private (KdlModel, PlacerModel) Train(TrainingFile data, OutputSet outputs, Watch watch)
    {
        TrainingRun[] runs = [KdlRun([data]), PlacerRun];
        TrainingReport[] reports = new TrainingReport[runs.Length];
        WeightedProgress progress = new([1, 1], watch);
        Workers.For(Threads, runs.Length, i =>
        {
            reports[i] = runs[i].Train(progress.Of(i));
            _ = reports[i].Summary; // measured here, while the other network may still train
        });
        Array.ForEach(reports, report => outputs.Add(report.Files()));
        return (((TrainedKdl)reports[0].Trained).ToModel(), ((TrainedPlacer)reports[1].Trained).ToModel());
    }

    private PerDropScore[] Follow(PlacerModel placer, Watch watch)
    {
        PerDropPlacement common = new()
        {
            Model = placer,
            Seed = Seed,
            Threads = Threads,
        };
        PerDropPlacement[] placements =
        [
            common with
            {
                Method = PerDropMethod.Aimed,
                Spread = PlacerValidation.UsualSpread,
            },
            common with
            {
                Method = PerDropMethod.Learned,
                Spread = PlacerValidation.UsualSpread,
            },
            .. PerDropPlacement.HasExactSearch(Scenario) ? [common] : Array.Empty<PerDropPlacement>(),
        ];
        PerDropScore Measure(PerDropPlacement placement, int i)
        {
            DropStream drops = DropStream.Unseen(Scenario, Math.Min(Drops, MostPlacedDrops), Seed);
            return new(
                placement,
                Evaluator.Run(
                    Scenario,
                    placement,
                    Precoder.For(Scenario.Link),
                    drops,
                    Threads,
                    watch.Stage(i, placements.Length)
                )
            );
        }

        return [.. placements.Select(Measure)];
    }

    private Layout Place(PlacementMethod method, KdlModel model, string path, OutputSet outputs, Stages stages)
    {
        SearchOptions options = new()
        {
            Effort = Effort,
            Polish = Ssca,
            Seed = Seed,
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
    private Score[] Evaluate(NamedLayout[] layouts, KdlModel model, Watch watch)
    {
        IEnumerable<Precoder> precoders = Methods.Supporting(Scenario, model);
        (Precoder Precoder, NamedLayout Layout)[] pairs =
        [
            .. from precoder in precoders from layout in layouts select (precoder, layout),
        ];
        Score Measure((Precoder Precoder, NamedLayout Layout) pair, int i)
        {
            DropStream drops = DropStream.Unseen(Scenario, Drops, Seed);
            return new(
                pair.Precoder,
                pair.Layout,
                Evaluator.Run(Scenario, pair.Layout.Layout, pair.Precoder, drops, Threads, watch.Stage(i, pairs.Length))
            );
        }

        return [.. pairs.Select(Measure)];
    }

    /// <summary>The table shows the scenario's objective; results.csv has every figure.</summary>
    private Summary Summarise(NamedLayout[] layouts, Score[] scores, PerDropScore[] perDrop)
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
            ("placer", PlacerRun.ModelPath),
            ("perDrop", Json.List(perDrop.Select(score => score.ToJson()))),
            ("results", Json.List(scores.Select(score => Json.Object(score.Figures()))))
        );
        long drops = scores[0].Result.Drops;
        string intervals = drops > 1 ? "with 95 % intervals " : "";
        string figures = $"Mean {Scenario.Link.ObjectiveName}s in {Scenario.Link.Rule.Unit}";
        string placedDrops = Names.Counted(perDrop[0].Result.Drops, "drop");
        string[] lines =
        [
            $"{figures}, {intervals}on {DropSource.Describe(Scenario, drops)}. Wrote {ModelPath} and {LayoutPath}.",
            $"Wrote {PlacerRun.ModelPath} too. With the antennas placed anew for each of {placedDrops}:",
            .. perDrop.Select(score => $"  {score}"),
        ];
        return new(json, string.Join(Environment.NewLine, lines)) { Table = table };
    }

    /// <summary>A layout, with its name in results.csv and its title in the table.</summary>
    private sealed record NamedLayout(string Name, string Title, Layout Layout);

    private sealed record PerDropScore(PerDropPlacement Placement, Evaluation Result)
    {
        public JsonObject ToJson() =>
            Json.Object([
                ("method", Names.Of(Placement.Method)),
                ("spread", Placement.Spread),
                .. Result.FiguresAndIntervals(),
            ]);

        public override string ToString()
        {
            string known = Placement.Spread > 0 ? $"to {Placement.Spread} m" : "exactly";
            return $"{Result.ObjectiveText} by {Names.Of(Placement.Method)}, with positions known {known}";
        }
    }

    private sealed record Score(Precoder Precoder, NamedLayout Layout, Evaluation Result)
    {
        public (string Key, JsonNode? Value)[] Figures() =>
            [("layout", Layout.Name), .. RateSummary.Figures(Precoder.Name, Result)];
    }
}
