using System.Text.Json.Nodes;

namespace PassML.Studies;

/// <summary>One design's results in a plan.</summary>
/// <param name="Title">Its name for people.</param>
/// <param name="Deployment">Its layout and precoder.</param>
/// <param name="Result">On the plan's common drops.</param>
/// <param name="Gain">Its objective less the even layout's, drop by drop.</param>
/// <param name="UnderError">At each of <see cref="Plan.ErrorsMm"/>; empty for the conventional array, which has no pinched antennas.</param>
internal sealed record PlanRow(string Title, Deployment Deployment, Evaluation Result, RunningMean Gain, Evaluation[] UnderError)
{
    public (string Key, JsonNode? Value)[] Figures() =>
    [
        ("method", Deployment.Design.Name), ("precoder", Deployment.Precoder.Name), .. Result.Figures(), ("interval95", Result.Interval95),
        ("gainOverEven", Gain.Mean), ("gainInterval95", Gain.Interval95),
        .. Plan.ErrorsMm.Select((mm, i) => (FormattableString.Invariant($"meanSumRateAt{mm}mm"), (JsonNode?)UnderError.ElementAtOrDefault(i)?.MeanSumRate)),
    ];
}

/// <summary>The searched layout of a scenario beside the baselines, all on the same unseen drops. The first row is ours.</summary>
internal sealed record Plan(Scenario Scenario, string Source, SearchOptions Options, long Drops, string[] OtherArguments, IReadOnlyList<PlanRow> Rows, IReadOnlyList<string> Warnings)
{
    public static readonly double[] ErrorsMm = [0.2, 0.5, 1, 2];
    private static readonly string[] Documents = ["layout.csv", "results.csv", "results.json", "report.html"];

    public PlanRow Ours => Rows[0];

    public PlanRow Even => Rows[1];

    public Layout Layout => Ours.Deployment.Placement.Layout;

    /// <summary>Runs the baselines, and measures everything.</summary>
    public static IReadOnlyList<PlanRow> Compare(Deployment ours, SearchOptions options, long drops, KdlModel? model, Action<double> progress)
    {
        Scenario scenario = ours.Scenario;
        Design paper = Design.Parse("ssca");
        (string Title, Design Design)[] baselines =
        [
            ("Even layout", Design.Parse("even")),
            ("Paper's SSCA", scenario.Link.IsPlainSumRate ? paper : paper with { PrecoderName = Precoder.For(scenario.Link).Name }),
            ("SSCA-THP", Design.Parse("ssca-thp")),
            ("Conventional array", Design.Parse("mimo") with { PrecoderName = null }),
        ];
        (string Title, Deployment Deployment)[] all =
        [
            ("PassML search", ours),
            .. baselines.Select((baseline, i) => (baseline.Title, baseline.Design.Deploy(scenario, options with { Start = null }, model, done => progress((i + done) / 8), CancellationToken.None))),
        ];
        Evaluation[] results = [.. all.Select(row => row.Deployment.Evaluate(drops, options.Seed, options.Threads, keepDrops: true))];
        return [.. all.Select((row, i) =>
        {
            Evaluation UnderError(double mm) =>
                (row.Deployment with { Scenario = scenario with { Waveguides = scenario.Waveguides with { PositionError = mm / 1000 } } }).Evaluate(drops, options.Seed, options.Threads);
            Evaluation[] underError = row.Deployment.Design.Place is null ? [] : [.. ErrorsMm.Select(UnderError)];
            progress(0.5 + (i + 1) / (2.0 * all.Length));
            return new PlanRow(row.Title, row.Deployment, results[i], RunningMean.Of(results[i].Objectives!.Zip(results[1].Objectives!, (a, b) => a - b)), underError);
        })];
    }

    public static IEnumerable<string> Outputs(string folder) =>
        Documents.Concat(PlanFigures.Names.SelectMany(name => new[] { $"{name}.svg", $"{name}.png" })).Select(name => Path.Combine(folder, name));

    /// <summary>The comparison as people read it, header first.</summary>
    public string[][] Table()
    {
        string[] IfOwnObjective(string cell) => Scenario.Link.IsPlainSumRate ? [] : [cell];
        return
        [
            ["Layout", "Precoder", .. IfOwnObjective(char.ToUpperInvariant(Scenario.Link.ObjectiveName[0]) + Scenario.Link.ObjectiveName[1..]), "Sum rate", "Gain over even", "Unserved", "5th percentile", "Jain"],
            .. Rows.Select(row => (string[])
            [
                row.Title, row.Deployment.Precoder.Name, .. IfOwnObjective(row.Result.ObjectiveText),
                row.Result.SumRateText, row == Even ? "" : row.Gain.Signed,
                $"{row.Result.UnservedShare:P1}", $"{row.Result.UserRateQuantile(0.05):F2}", $"{row.Result.JainIndex:F3}",
            ]),
        ];
    }

    /// <summary>Our layout's figures at the top, and every row's under "results".</summary>
    public JsonObject ToJson() => Json.Object(
    [
        ("format", "passml-plan"), ("version", 1), .. Ours.Figures(), ("results", Json.List(Rows.Select(row => Json.Object(row.Figures())))),
        ("layout", Layout.ToJson()),
        ("interrupted", Ours.Deployment.Placement.Interrupted), ("warnings", Json.Texts(Warnings)),
        ("scenario", ScenarioWriter.Write(Scenario)), ("seed", Options.Seed), ("effort", Options.Effort), ("passmlVersion", Product.Version),
    ]);

    /// <summary>Writes everything but the layout, which is saved as soon as it is found.</summary>
    public void Save(string folder)
    {
        Figure[] figures = new PlanFigures(this).Draw();
        OutputFile.WriteAll(
        [
            .. figures.SelectMany(figure => figure.Files(folder)),
            (Path.Combine(folder, "results.csv"), stream => CsvTableWriter.WriteFigures(stream, [.. Rows.Select(row => row.Figures())])),
            Json.Prepare(Path.Combine(folder, "results.json"), ToJson()),
            (Path.Combine(folder, "report.html"), stream => stream.Write(System.Text.Encoding.UTF8.GetBytes(Report.Html(this, figures)))),
        ]);
    }
}
