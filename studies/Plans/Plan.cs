using System.Text.Json.Nodes;
using PassML.Inference.LongTerm.Fixed.Radio;

namespace PassML.Studies;

/// <summary>The searched layout of a scenario beside the baselines, all on the same unseen drops.</summary>
public sealed class Plan
{
    internal const string LayoutName = "layout.csv";
    internal const string ReportName = "report.html";
    private const string TableName = "results.csv";
    private const string ResultsName = "results.json";
    private const int FormatVersion = 1;

    /// <summary>However small the effort, SSCA gets this many iterations.</summary>
    private const int FewestIterations = 10;

    private Plan(PlanOptions options, IReadOnlyList<PlanRow> rows)
    {
        Options = options;
        Rows = rows;
    }

    /// <summary>The placement errors, in millimetres, under which each layout is also measured.</summary>
    public static IReadOnlyList<double> ErrorsMm { get; } = [0.2, 0.5, 1, 2];

    /// <summary>The search, the even layout, and then the other baselines.</summary>
    public IReadOnlyList<PlanRow> Rows { get; }

    /// <summary>Where to pinch.</summary>
    public Layout Layout => Ours.Layout;

    internal PlanOptions Options { get; }

    /// <summary>PASS against its rivals, where the room has a link and the baselines are run.</summary>
    internal LinkStudy? Study { get; private init; }

    internal PlanRow Ours => Rows[0];

    internal PlanRow Even => Rows[1];

    internal Scenario Scenario => Ours.Deployment.Scenario;

    /// <summary>Searches for a layout, runs the baselines and rivals, and measures them all.</summary>
    /// <exception cref="InputException">A setting is impossible.</exception>
    /// <exception cref="OperationCanceledException">It was cancelled.</exception>
    public static Plan Run(Scenario scenario, PlanOptions? options = null, Watch watch = default)
    {
        double searchShare = scenario.HasLink ? 0.2 : 0.7; // of the time, roughly
        options ??= new();
        return Compare(
            Search(scenario, options, watch.Between(0, searchShare)),
            options,
            watch.Between(searchShare, 1)
        );
    }

    /// <summary>The files that <see cref="Save"/> writes.</summary>
    public static IEnumerable<string> Outputs(string folder)
    {
        IEnumerable<string> pictures = PlanFigures.Names.SelectMany(Figure.FileNames);
        return pictures
            .Concat([LayoutName, TableName, ResultsName, ReportName])
            .Select(name => Path.Combine(folder, name));
    }

    /// <summary>Writes the layout, the results, the figures and the report: all of them, or none.</summary>
    public void Save(string folder) => OutputSet.Write(Files(folder));

    /// <summary>Our layout's figures at the top, and every row's under "results".</summary>
    public JsonObject ToJson() =>
        Json.Object([
            ("format", "passml-plan"),
            ("version", FormatVersion),
            .. Ours.Figures(),
            ("results", Json.List(Rows.Select(row => Json.Object(row.Figures())))),
            ("layout", Layout.ToJson()),
            ("interrupted", Ours.Deployment.Placement.Interrupted),
            ("warnings", Json.Texts(Options.Warnings)),
            ("scenario", ScenarioKeys.Write(Scenario)),
            ("seed", Options.Search.Seed),
            ("effort", Options.Search.Effort),
            ("predictor", Ours.Deployment.PredictorName),
            .. HardwareFigures.Of(Scenario, Layout),
            ("verdict", Study?.Verdict.ToJson()),
            (
                "following",
                Study?.Verdict is { Standing: not null, Pass: var following }
                    ? Json.Object(following.Result.FiguresAndIntervals())
                    : null
            ),
            ("rivals", Study?.Verdict.RivalsToJson()),
            ("users", Study?.Users.ToJson()),
            ("passmlVersion", Product.Version),
        ]);

    internal static Deployment Search(Scenario scenario, PlanOptions options, Watch watch)
    {
        Bounds.KeptDrops.Check(options.Drops, "drops");
        ScenarioRules.Require(
            options.Rivals is []
                || !scenario.ReportsDelivered
                || options.Rivals.All(rival => rival is { Precoder: null, PerDrop: null }),
            "pilots",
            $"serve every row by a base station, so a rival can bring one of those, but no precoder for a known channel"
        );
        foreach (
            BaseStation station in options
                .Rivals.Select(rival => rival.BaseStation)
                .Append(options.Search.BaseStation)
                .OfType<BaseStation>()
        )
        {
            WalkSource.Check(scenario, station);
        }

        ScenarioRules.Require(
            options.Model is null || RunsKdl(scenario, options),
            "model",
            $"is a KDL network, and no row of this plan runs KDL, which is for the downlink's plain sum rate"
        );
        if (scenario is { Pilots: not null, HasLink: false })
        {
            Notices.Raise(
                "this plan has no verdict, rivals or delivered rates, and takes the channel as known: pilots need "
                    + "\"motion\", and users who walk, are a trace, or sit at hotspots with a spread of 0"
            );
        }

        double waveguidesShare = scenario.Waveguides.SearchY ? 0.5 : 0;
        Scenario placed = LayoutSearch.PlaceWaveguides(scenario, options.Search, watch.Between(0, waveguidesShare));
        return Design.Parse("search").Deploy(placed, options.Search, options.Model, watch.Between(waveguidesShare, 1));
    }

    /// <summary>Places the baselines' antennas, and measures everything.</summary>
    internal static Plan Compare(Deployment ours, PlanOptions options, Watch watch)
    {
        const double LayoutsShare = 0.25; // of the time, where rivals are placed too
        if (!ours.Scenario.HasLink || !options.Baselines)
        {
            return new(options, CompareLayouts(ours, options, watch));
        }

        PlanRow[] rows = CompareLayouts(ours, options, watch.Between(0, LayoutsShare));
        LinkStudy Study() =>
            new(ours, new Measurement(options.Drops).BurstsIn(ours.Scenario), watch.Between(LayoutsShare, 1));
        return new(options, rows) { Study = Notices.Quietly(Study) };
    }

    /// <summary>The comparison as people read it, header first.</summary>
    internal List<string[]> Table()
    {
        List<string[]> table =
        [
            ["Layout", "Precoder", .. RateSummary.Titles(Scenario.Link, "Gain over even", Scenario.MbpsUnit)],
        ];
        foreach (PlanRow row in Rows)
        {
            string gain = row == Even ? "" : row.Gain.Signed;
            table.Add([row.Title, row.Deployment.PrecoderName, .. RateSummary.Cells(Scenario.Link, row.Result, gain)]);
        }

        string Delivered(int line) =>
            line == 0 ? "Delivered from pilots" : Rows[line - 1].Delivered?.ObjectiveText ?? "";
        return Ours.Delivered is null
            ? table
            : [.. table.Select((cells, line) => (string[])[.. cells, Delivered(line)])];
    }

    /// <summary>Every file, with all that is slow already done.</summary>
    internal OutputFile[] Files(string folder)
    {
        Figure[] figures = new PlanFigures(this).Draw();
        return
        [
            TableWriter.Prepare(Path.Combine(folder, LayoutName), [Layout.ToTable()]),
            .. figures.SelectMany(figure => figure.Files(folder)),
            new(Path.Combine(folder, TableName), stream =>
                CsvTableWriter.WriteFigures(stream, [.. Rows.Select(row => row.Figures())])
            ),
            Json.File(Path.Combine(folder, ResultsName), ToJson()),
            OutputFile.Of(Path.Combine(folder, ReportName), Report.Html(this, figures)),
        ];
    }

    private static PlanRow[] CompareLayouts(Deployment ours, PlanOptions options, Watch watch)
    {
        List<Entry> entries =
        [
            new("PassML search", ours),
            .. Notices.Quietly(() => Deploy(ours.Scenario, options, watch.Stage(0, 2)).ToList()),
        ];
        entries.InsertRange(entries.Count - options.Rivals.Count, Ceiling(ours, options));
        List<Measured> measured =
        [
            .. entries.Select(
                (entry, i) =>
                {
                    Measured Run() => Measure(entry.Deployment, options, watch.Stage(1, 2).Stage(i, entries.Count));

                    bool isAsked = i == 0 || i >= entries.Count - options.Rivals.Count;
                    return isAsked ? Run() : Notices.Quietly(Run);
                }
            ),
        ];
        Evaluation even = measured[1].Figures.Result;
        PlanRow Row(Entry entry, Measured own) =>
            new(entry.Title, entry.Deployment, own.Figures, own.Figures.Result.GainOver(even), own.UnderError);
        return [.. entries.Zip(measured, Row)];
    }

    private static IEnumerable<Entry> Deploy(Scenario scenario, PlanOptions options, Watch watch)
    {
        (string Title, Design Design)[] designs =
        [
            .. Baselines(scenario, options),
            .. options.Rivals.Select(rival => (rival.Name, rival)),
        ];
        SearchOptions settings = BaselineSettings(options.Search);
        foreach ((int i, (string title, Design design)) in designs.Index())
        {
            // The paper's methods know neither fair scheduling nor blocks, so they place for the sum rate in this room.
            bool isPapers = scenario.ReportsDelivered && design.Optimises && !options.Rivals.Contains(design);
            Scenario room = isPapers ? scenario.AsInPaper : scenario;
            Deployment deployed = (isPapers ? Design.Parse(design.Name) : design).Deploy(
                room,
                settings,
                options.Model,
                watch.Stage(i, designs.Length)
            );
            yield return new(title, isPapers ? deployed with { Scenario = scenario } : deployed);
        }
    }

    private static bool RunsKdl(Scenario scenario, PlanOptions options)
    {
        Scenario ofBaselines = scenario.ReportsDelivered ? scenario.AsInPaper : scenario;
        return options.Rivals.Prepend(Design.Parse("search")).Any(design => design.RunsKdl(scenario))
            || Baselines(ofBaselines, options).Any(baseline => baseline.Design.RunsKdl(ofBaselines));
    }

    private static IEnumerable<(string Title, Design Design)> Baselines(Scenario scenario, PlanOptions options)
    {
        yield return ("Even layout", Design.Parse("even"));
        if (options.Baselines && !scenario.Waveguides.Switched)
        {
            // KDL is for the plain sum rate.
            Design paper = Design.Parse("ssca");
            yield return (
                "Paper's SSCA",
                scenario.Link.IsPapers ? paper : paper with { Precoder = Precoder.For(scenario.Link) }
            );
            if (scenario.Link is { Scheme: null, Rule.HasTargets: false })
            {
                yield return ("SSCA-THP", Design.Parse("ssca-thp"));
            }
        }

        if (options.Baselines)
        {
            // The array gets the search's precoder, so that only the antennas differ.
            yield return (
                $"Conventional array ({Design.ArrayOf([scenario.Waveguides.Count])})",
                Design.Parse("mimo") with
                {
                    Precoder = null,
                }
            );
        }
    }

    /// <summary>The sum capacity on our layout, where it bounds the objective.</summary>
    private static IEnumerable<Entry> Ceiling(Deployment ours, PlanOptions options)
    {
        if (
            options.Baselines
            && !ours.Scenario.ReportsDelivered
            && Precoder.Capacity.Objection(ours.Scenario.Users.Count, ours.Scenario.Link) is null
        )
        {
            Design design = Design.Parse($"search+{Precoder.Capacity}") with { Name = Precoder.Capacity.Name };
            Placement placement = ours.Placement with { History = [] };
            yield return new(
                "Capacity of the searched layout",
                ours with
                {
                    Design = design,
                    Placement = placement,
                    Precoder = Precoder.Capacity,
                }
            );
        }
    }

    private static SearchOptions BaselineSettings(SearchOptions search)
    {
        int iterations = (int)Math.Max(FewestIterations, Math.Round(search.Polish.Iterations * search.Effort));
        return search with { Start = null, Polish = search.Polish with { Iterations = iterations } };
    }

    private static Measured Measure(Deployment deployment, PlanOptions options, Watch watch)
    {
        IReadOnlyList<double> errors =
            deployment.Design.Placement is null || deployment.Precoder == Precoder.Capacity ? [] : ErrorsMm;
        Measurement whole = new(options.Drops) { KeepsDrops = true };
        Evaluation UnderError(double mm, int index)
        {
            Scenario room = deployment.Scenario;
            room = room with { Waveguides = room.Waveguides with { PositionError = mm / 1000 } };
            Measurement same = new(whole.Drops) { IsResultOnly = true };
            Watch stage = watch.Stage(index + 1, errors.Count + 1);
            return Notices.Quietly(() => (deployment with { Scenario = room }).Measure(same, stage).Result);
        }

        return new(deployment.Measure(whole, watch.Stage(0, errors.Count + 1)), [.. errors.Select(UnderError)]);
    }

    private sealed record Entry(string Title, Deployment Deployment);

    private sealed record Measured(LayoutFigures Figures, Evaluation[] UnderError);
}
