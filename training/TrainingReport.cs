using System.Globalization;
using System.Text.Json.Nodes;
using PassML.Inference.MLNet.Channels;
using PassML.Studies;
using ScottPlot;

namespace PassML.Training;

/// <summary>
/// What a finished run leaves: its model, a picture of its curves, a record that repeats it, and its figures.
/// </summary>
internal sealed class TrainingReport(TrainingRun run, TrainingResult result)
{
    private const string FigureName = "training";
    private const string RecordName = "run.json";
    private const int RecordVersion = 1;

    public TrainedWeights Trained { get; } = result.Checkpoint.Trained;

    public Summary Summary => field ??= Summarise();

    private NetworkKind Kind => result.Settings.Kind;

    public static IEnumerable<string> Paths(string folder) =>
        Figure
            .FileNames(FigureName)
            .Concat([TrainingLog.FileName, RecordName])
            .Select(name => Path.Combine(folder, name));

    public OutputFile[] Files() =>
        [
            .. Trained.Files(run.ModelPath),
            .. Curves().Files(run.Folder),
            Json.File(Path.Combine(run.Folder, RecordName), Record()),
        ];

    private JsonObject Record() =>
        Json.Object(
            ("format", "passml-run"),
            ("version", RecordVersion),
            ("passmlVersion", Product.Version),
            ("network", Kind.Name),
            ("settings", result.Settings.ToJson()),
            ("patience", run.Options.Patience),
            ("device", run.Options.Device),
            ("from", run.From ?? (run.Options.FromPretrained ? TrainingRun.Pretrained : null)),
            ("fromChecksum", result.Checkpoint.From),
            ("scenario", run.Scenario is null ? null : ScenarioKeys.Write(run.Scenario)),
            ("scenarioChecksum", run.Scenario?.Fingerprint() is { } fingerprint ? Hash.Of(fingerprint) : null),
            ("data", Json.List(run.Files.Select(file => file.ToJson()))),
            ("weightsChecksum", Trained.Checksum),
            ("results", Summary.Json.DeepClone())
        );

    private Figure Curves()
    {
        IReadOnlyList<TrainingLogRow> log = result.Checkpoint.Log;
        double[] Column(Func<TrainingLogRow, double> value) => [.. log.Select(value)];
        double[] steps = Column(row => row.Step);
        Plot rates = Panel.Create(
            "Validation",
            "step",
            result.Validation.IsRecording ? "−NMSE (dB)" : $"mean sum rate ({Panel.RateUnit})"
        );
        rates.Curve(0, Kind.Name, steps, Column(row => row.ValidationRate)).MarkerStyle = new(
            MarkerShape.FilledCircle,
            6,
            Panel.Colour(0)
        );
        rates.Curve(1, Kind.Baseline, steps, Column(row => row.BaselineRate)).LinePattern = LinePattern.Dashed;
        VerticalLine(rates, result.Checkpoint.Best!.Step);
        Plot loss = Panel.Create("Training", "step", "loss");
        loss.Curve(2, "loss", steps, Column(row => row.Loss));
        return Figure.Draw(FigureName, [rates, loss], columns: 2, panelWidth: 460, panelHeight: 320);

        static void VerticalLine(Plot plot, int step) =>
            plot.Add.VerticalLine(step, 1, Colors.Gray, LinePattern.Dotted).LegendText = "exported";
    }

    /// <summary>
    /// The validation figures are on the run's own scenario or data, if it has any, and the general ones stand apart.
    /// </summary>
    private Summary Summarise()
    {
        Validation own = result.Validation;
        Validation general = result.Target.IsGeneral
            ? own
            : result.Unseen(TrainingTarget.General, DropPurpose.Validation);
        Scores ownScores = own.Measure(Trained);
        Scores generalScores = general == own ? ownScores : general.Measure(Trained);

        // These drops took no part in choosing the weights.
        Scenario? walkers = run.Files is [{ HasPilots: true } file] ? file.Walkers : null;
        Validation test = result.Unseen(
            result.Target with
            {
                Scenario = result.Target.Scenario ?? walkers,
            },
            DropPurpose.Evaluation
        );
        Scores tested = test.Measure(Trained);
        RunningMean gain = tested.GainOver(test.Measure(weights: null));
        RunningMean? overRival = test.Rival is var (_, rival) ? tested.GainOver(rival) : null;
        string unit = own.IsRecording ? "dB" : Panel.RateUnit;
        bool isClear = !gain.IsTooShort && Math.Abs(gain.Mean) > gain.Interval95;

        IEnumerable<string> ofScenario =
            run is { Files: [], Scenario: { } scenario } && Kind.Baseline == NetworkKind.Kdl.Baseline
                ? ChannelDrops.Unlearned(scenario.Link)
                : [];
        string[] remarks =
        [
            .. ofScenario.Concat(run.Files.SelectMany(file => file.Remarks)).Concat(result.Remarks).Distinct(),
        ];
        bool hasObjective = Math.Abs(ownScores.Objective / ownScores.Rate - 1) > 1e-9;
        string baseline = TrainingLog.BaselineName(Kind);
        JsonObject json = Json.Object(
            ("model", run.ModelPath),
            ("network", Kind.Name),
            ("csiAware", result.Settings.CsiAware),
            ("steps", result.Checkpoint.State.Step),
            ("bestStep", result.Checkpoint.Best!.Step),
            ("end", Names.Of(result.End)),
            ("weights", Trained.Values.Length),
            ("validationRate", ownScores.Rate),
            ($"validation{baseline}Rate", own.Baseline.Rate),
            ("validationObjective", hasObjective ? ownScores.Objective : null),
            ($"validation{baseline}Objective", hasObjective ? own.Baseline.Objective : null),
            ("validationWienerRate", own.Rival?.Scores.Rate),
            ("generalRate", generalScores.Rate),
            ($"general{baseline}Rate", general.Baseline.Rate),
            ("gainOverPretrained", gain.Mean),
            ("gainInterval95", gain.Interval95OrNull),
            ("gainOverWiener", overRival?.Mean),
            ("gainOverWienerInterval95", overRival?.Interval95OrNull),
            ("unit", unit),
            ("enoughDataToSay", !gain.IsTooShort),
            ("beatsPretrained", isClear && gain.Mean > 0),
            ("remarks", Json.Texts(remarks))
        );

        string verdict =
            gain.IsTooShort ? "There is too little data to say whether it beats"
            : !isClear ? "It is level with"
            : gain.Mean > 0 ? "It beats"
            : "It does not beat";
        string margin = gain.Count > 1 ? FormattableString.Invariant($" ± {gain.Interval95:F3}") : "";
        string?[] sentences =
        [
            .. run.Files.Select(file => $"Read {file.Path} as {file.Reading}."),
            $"Wrote {run.ModelPath} after {result.Checkpoint.State.Step} steps.",
            .. remarks,
            general == own ? null : Reaches(own, ownScores, hasObjective),
            Reaches(general, generalScores, hasObjective: false),
            string.Create(
                CultureInfo.InvariantCulture,
                $"{verdict} the pretrained network: {gain.Mean:+0.000;−0.000}{margin} {unit}, "
                    + $"paired on {Names.Counted(gain.Count, "further drop")}."
            ),
            overRival is null ? null
            : overRival.IsTooShort ? "There is too little data to say what it gains over wiener."
            : $"Over wiener on the same windows it gains {overRival.Signed} {unit}.",
        ];
        return new(json, string.Join(Environment.NewLine, sentences.OfType<string>()));
    }

    private string Reaches(Validation validation, Scores scores, bool hasObjective)
    {
        (string name, Scores rival) = validation.Rival ?? (Kind.Baseline, validation.Baseline);
        if (validation.IsRecording)
        {
            return $"On {validation.Description} its NMSE is {-scores.Rate:F2} dB, and {name}'s is {-rival.Rate:F2}.";
        }

        string share = hasObjective
            ? $"and {scores.Objective / rival.Objective:P2} of {name}'s objective"
            : $"{scores.Rate / rival.Rate:P2} of {name}'s rate";
        return $"On {validation.Description} it reaches {scores.Rate:F2} bit/s/Hz, {share}.";
    }
}
