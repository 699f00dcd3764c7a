using PassML.Inference.LongTerm.Control;
using PassML.Inference.LongTerm.Fixed.Radio;
using PassML.Inference.LongTerm.Rivals;
using PassML.Inference.ShortTerm.LinkLevel;

namespace PassML.Studies;

/// <summary>
/// Runs both timescales over time: a controller moves the antennas, and a precoder serves each step. Memory is bounded.
/// </summary>
/// <param name="Scenario">The room, with a <see cref="Scenario.Motion"/>.</param>
/// <param name="Folder">Where the files go.</param>
public sealed record Simulation(Scenario Scenario, string Folder)
{
    /// <summary>The length of a run whose users are not a trace, unless one is stated.</summary>
    public const long UsualSteps = SimulatedRun.UsualSteps;

    private const double BaselinesShareOfEffort = 0.1;

    /// <summary>What moves the antennas.</summary>
    public ControllerKind Controller { get; init; }

    /// <summary>Its settings. The seed, the threads and the base station are the whole run's.</summary>
    public ControllerOptions Options { get; init; } = new();

    /// <summary>Null for the fast precoder of the scenario's objective.</summary>
    public Precoder? Precoder { get; init; }

    /// <summary>For a scenario with <see cref="Scenario.Pilots"/>. Null is <see cref="Predictor.Learned"/>.</summary>
    public Predictor? Predictor { get; init; }

    /// <summary>
    /// Further predictors, which are sent the same pilots under the same antennas, and compared with that one.
    /// </summary>
    public IReadOnlyList<Predictor> OtherPredictors { get; init; } = [];

    /// <summary>For a scenario with pilots: what serves the forecasts. Null is the scenario's default.</summary>
    public LinkScheduler? Scheduler { get; init; }

    /// <summary>A layout of one's own to hold throughout, in place of a controller.</summary>
    public Layout? Layout { get; init; }

    /// <summary>
    /// A layout of one's own for each step, in place of a controller. The motors must be able to follow.
    /// </summary>
    public LayoutsFile? Layouts { get; init; }

    /// <summary>
    /// The words after "passml" of the command that makes it again, but for --out. The report shows them.
    /// </summary>
    public IReadOnlyList<string> Arguments { get; init; } = [];

    /// <summary>Null is all of <see cref="Layouts"/>, a whole trace, or <see cref="UsualSteps"/>.</summary>
    public long? Steps { get; init; }

    /// <summary>
    /// Whether to write the report, with the baselines and the runs at other periods and speeds that it needs.
    /// </summary>
    public bool WithReport { get; init; } = true;

    /// <summary>Warnings to repeat in the report.</summary>
    public IEnumerable<string> Warnings { get; init; } = [];

    /// <summary>Every file that it writes or, with no report, removes.</summary>
    public IReadOnlyList<string> Outputs => [In("layouts.npy"), In("users.npy"), In("results.json"), .. ReportFiles];

    /// <summary>What a sweep runs in place of PASS, if anything.</summary>
    internal Rival? Rival { get; init; }

    /// <summary>Null if the channel is known.</summary>
    internal Predictor? Predicting => Scenario.Pilots is null ? null : Options.BaseStation.Predicting;

    /// <summary>For a known channel's fixed layout, and for the searches within the report's other runs.</summary>
    internal ControllerOptions LowEffortOptions =>
        Options with
        {
            Effort = Bounds.ShareOfEffort(Options.Effort, BaselinesShareOfEffort),
        };

    internal string ControllerName => Layouts is null ? Names.Of(Controller) : "given";

    /// <summary>What moves the antennas, in a sentence or a legend.</summary>
    internal string Subject =>
        Layouts is not null ? "given course"
        : Layout is not null ? "given layout"
        : $"{ControllerName} controller";

    /// <summary>Whether its controller starts from a search, and so from a trace's steps to come.</summary>
    internal bool SearchesAhead =>
        this is { Layout: null, Layouts: null }
        && (Controller == ControllerKind.Static || (Controller == ControllerKind.Learned && Scenario.HasLink));

    private bool SearchesY => Scenario.Waveguides.SearchY && this is { Layout: null, Layouts: null, Rival: null };

    private IEnumerable<string> ReportFiles => SimulationReport.FileNames.Select(In);

    /// <summary>Does the job. Its files replace an earlier run's together, at the end.</summary>
    public Summary Run(Stages stages)
    {
        Simulation run = Checked();
        return (run.SearchesY ? stages.Run("waveguides", run.WithWaveguidesPlaced) : run).RunOnSteps(stages);
    }

    /// <summary>The rates alone, with no files.</summary>
    internal RateSeries Measure(Watch watch, List<double[]>? rates = null)
    {
        Simulation run = (Rival is null ? this : this with { Layout = null })
            .Checked()
            .WithWaveguidesPlaced(watch with { Progress = null })
            .WithRivalPlaced(watch with { Progress = null });
        long steps = SimulatedRun.CountSteps(run.Scenario, Steps);
        ControlLoop loop = new(run.Scenario, run.CreateController(watch));
        Variant own = run.VariantWith(users => loop.Run(users, watch.Cancel));
        using SideBySide runs = run.Begin([own], steps);
        runs[own].Kept = rates;
        foreach (UserBatch users in run.Users(steps).Pieces(SimulatedRun.StepsAtOnce).Watched(steps, watch))
        {
            runs.Add(users);
        }

        runs[own].Review();
        return runs[own];
    }

    /// <summary>This run's room and base station, with given antennas.</summary>
    internal Variant VariantWith(Func<UserBatch, IAntennaPositions> antennas) =>
        new(Scenario, antennas, Options.BaseStation, SimulatedRun.UsualMoments) { Precoder = Precoder };

    private Simulation WithWaveguidesPlaced(Watch watch) =>
        SearchesY ? this with { Scenario = LayoutSearch.PlaceWaveguides(Scenario, Options.ForSearch, watch) } : this;

    private Simulation WithRivalPlaced(Watch watch)
    {
        if (Rival is null)
        {
            return this;
        }

        Installation antennas = new RivalSearch(Scenario, Options.ForSearch).Place(Rival, watch);
        SimulatedRun.WarnOfSearchedSteps(Scenario, Rival != Rival.StatedHeads, "a rival's layout");
        return this with { Scenario = antennas.In(Scenario), Layout = antennas.Layout };
    }

    private SideBySide Begin(Variant[] variants, long steps) =>
        new(variants, steps, SimulatedRun.CountOccupied(Scenario, steps), Options.Threads);

    /// <summary>A checked copy, with its trace on the motion's steps and all its parts in one base station.</summary>
    private Simulation Checked()
    {
        Inference.Controller.MotionOf(Scenario);
        ScenarioRules.Require(
            Predicting is null || Precoder is null or KdlPrecoder { HasOwnModel: false },
            "pilots",
            $"cannot go with the precoder {Precoder}, which takes its channel as exact; "
                + $"with pilots the methods are {string.Join(" and ", LinkScheduler.All)}, "
                + $"which allow for the forecast's errors"
        );
        // With pilots, KDL is the link network.
        LinkScheduler? method = Scheduler
            ?? (Predicting is not null && Precoder is KdlPrecoder ? LinkScheduler.Kdl : null);
        BaseStation station = LinkScheduler.Merge(Options.BaseStation, Predictor, method).Check(Scenario);
        ScenarioRules.Require(
            this is { Layout: null, Layouts: null } || Controller is default(ControllerKind) or ControllerKind.Static,
            "layout",
            $"is held, so it cannot go with the {Names.Of(Controller)} controller"
        );
        ScenarioRules.Require(Layout is null || Layouts is null, "layout", $"cannot go with a layout for each step");
        foreach (Predictor other in OtherPredictors)
        {
            (station with { Predictor = other }).Check(Scenario);
        }

        string? shared = OtherPredictors
            .Prepend(station.Predicting)
            .CountBy(each => each.Name)
            .FirstOrDefault(name => name.Value > 1)
            .Key;
        ScenarioRules.Require(shared is null, "predictor", $"two are named {shared}");
        long? given = Layouts?.Count();
        ScenarioRules.Require(!(Steps > given), "steps", $"there are layouts for only {given}");

        Scenario onSteps = TraceSource.OnSteps(Scenario);
        if (Predicting is not null)
        {
            LinkSize.Check(onSteps);
        }

        return this with
        {
            Scenario = onSteps,
            Controller = this is { Layout: null, Layouts: null } ? Controller : ControllerKind.Static,
            Options = Options with { BaseStation = station },
            Precoder = Predicting is null ? Precoder : null,
            Steps = Steps ?? given,
        };
    }

    private Summary RunOnSteps(Stages stages)
    {
        long steps = SimulatedRun.CountSteps(Scenario, Steps);
        if (Predicting is null)
        {
            // A refusal comes before the long part.
            (Precoder ?? Precoder.For(Scenario.Link)).Check(
                Scenario.Users.Count,
                Scenario.Waveguides.Count,
                Scenario.Link
            );
        }

        Controller controller = stages.Run("prepare", watch => CreateController(watch));
        ControlLoop loop = new(Scenario, controller);
        LayoutBatch layouts = null!; // at the latest steps
        Variant own = VariantWith(_ => layouts);
        Variant? ceiling = Predicting is null ? null : own with { IsCeiling = true };
        SimulationReport? report = WithReport ? NewReport(own, controller, loop, stages) : null;
        PredictorStudy predictors = new(own, OtherPredictors);
        using SideBySide runs = Begin([own, ceiling ?? own, .. predictors.Variants, .. report?.Variants ?? []], steps);
        RateSeries series = runs[own];

        LayoutBatch Advance(UserBatch users, Watch watch)
        {
            layouts = loop.Run(users, watch.Cancel);
            runs.Add(users);
            report?.Add(users, layouts, runs);
            return layouts;
        }

        using OutputSet outputs = new();
        stages.Do("simulate", watch => outputs.Add(Tables(steps, Advance, watch)));
        series.Review();

        Evaluation? known = ceiling is null ? null : runs[ceiling].Result;
        Summary summary = predictors.AddTo(new SimulationSummary(this, steps, loop, series, known).ToSummary(), runs);
        OutputFile[] pages = [];
        if (report is not null)
        {
            (summary, pages) = report.Finish(summary, runs, stages);
        }

        outputs.Add([.. pages, Json.File(In("results.json"), summary.Json)]);
        ReportFiles.Except(pages.Select(file => file.Path)).ToList().ForEach(outputs.Remove);
        outputs.Commit();
        return summary;
    }

    private Controller CreateController(Watch watch)
    {
        Controller? replay = Layouts is null
            ? null
            : new ReplayController(Scenario, Layouts, Users(SimulatedRun.CountSteps(Scenario, Steps)));
        if (Scenario.Pilots is { Duration: 0 })
        {
            Notices.Raise(
                "pilots.duration is 0, so pilots take no time from the data, and sounding more often is free"
            );
        }

        SimulatedRun.WarnOfSearchedSteps(Scenario, SearchesAhead, "the controller's layout");
        return replay
            ?? (
                Layout is { } own
                    ? Inference.Controller.Holding(Scenario, own)
                    : Create(Controller, Scenario, Options, watch)
            );
    }

    private SimulationReport NewReport(Variant own, Controller controller, ControlLoop loop, Stages stages)
    {
        (Rival, Installation)[] PlaceRivals(Watch watch) =>
            Notices.Quietly(() => new RivalSearch(Scenario, Options.ForSearch).PlaceAll(watch));
        (Rival, Installation)[] rivals = Predicting is null ? [] : stages.Run("rivals", PlaceRivals);
        SimulatedRun.WarnOfSearchedSteps(Scenario, rivals is not [] && !SearchesAhead, "each rival's layout");
        if (controller is StaticController)
        {
            return new(this, own, standing: null, controller.Start, loop, rivals);
        }

        SimulatedRun.WarnOfSearchedSteps(Scenario, !SearchesAhead, "the report's fixed layout");
        ControllerOptions search = Predicting is null ? LowEffortOptions : Options;
        Layout held = stages.Run("fixed layout", watch =>
            Notices.Quietly(() => Create(ControllerKind.Static, Scenario, search, watch).Start)
        );
        return new(this, own, VariantWith(_ => held), held, loop, rivals);
    }

    internal static Controller Create(ControllerKind kind, Scenario scenario, ControllerOptions options, Watch watch)
    {
        Controller controller = Inference.Controller.Create(kind, scenario, options with { Cancel = watch.Cancel });
        watch.Cancel.ThrowIfCancellationRequested();
        return controller;
    }

    internal string In(string name) => Path.Combine(Folder, name);

    internal DropStream Users(long steps) => SimulatedRun.Users(Scenario, steps, Options.Seed);

    /// <summary>The run takes place as its layouts are written.</summary>
    private OutputFile[] Tables(long steps, Func<UserBatch, Watch, LayoutBatch> advance, Watch watch)
    {
        IEnumerable<LayoutBatch> run = Users(steps)
            .Pieces(SimulatedRun.StepsAtOnce)
            .Select(users => advance(users, watch))
            .Watched(steps, watch);
        Table layouts = new(
            TableKind.Layouts,
            steps,
            [Scenario.Waveguides.Count, Scenario.Waveguides.Antennas],
            run.Chunks()
        );
        return
        [
            TableWriter.Prepare(In("layouts.npy"), [layouts]),
            TableWriter.Prepare(In("users.npy"), [Users(steps).ToTable()]),
        ];
    }
}
