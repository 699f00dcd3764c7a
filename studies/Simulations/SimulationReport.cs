using PassML.Inference.LongTerm.Control;
using PassML.Inference.LongTerm.Fixed.Radio;
using PassML.Inference.LongTerm.Rivals;
using PassML.Inference.ShortTerm.Prediction.Sounding;
using ScottPlot;
using ScottPlot.TickGenerators;

namespace PassML.Studies;

/// <summary>
/// Follows a simulation with the fixed layout beside it, and then draws its figures and fills the slots of
/// simulation.html.
/// </summary>
/// <param name="simulation">The run.</param>
/// <param name="own">The run's own variant.</param>
/// <param name="standing">The variant with the fixed layout, or null if that is the run's own.</param>
/// <param name="held">The fixed layout.</param>
/// <param name="loop">The run's controller and motors.</param>
/// <param name="rivals">With pilots: what PASS is set against.</param>
internal sealed class SimulationReport(
    Simulation simulation,
    Variant own,
    Variant? standing,
    Core.Layout held,
    ControlLoop loop,
    (Rival Rival, Installation Antennas)[] rivals
)
{
    /// <summary>The runs on other hardware cover at most this many steps, or a third of that in bursts.</summary>
    private const int MostSteps = 1500;

    // In pixels.
    private const int Wide = 960;
    private const int ChartHeight = 380;

    private readonly Scenario _scenario = simulation.Scenario;
    private readonly Animation _animation = new(simulation.Scenario);
    private readonly MotorVerdict _verdict = new(simulation.Scenario) { ChoseToStand = standing is null };
    private readonly Variant[] _rivals =
    [
        .. rivals.Select(rival =>
            own with
            {
                Scenario = rival.Antennas.In(own.Scenario),
                Antennas = _ => rival.Antennas.Layout,
            }
        ),
    ];
    private Trajectory? _start;

    public static IEnumerable<string> FileNames =>
        [
            "report.html",
            .. Figure.FileNames("rate"),
            .. Figure.FileNames("hardware"),
            .. PilotFigures.Names.SelectMany(Figure.FileNames),
        ];

    /// <summary>What must run beside the simulation, over all its steps.</summary>
    public Variant[] Variants => [standing ?? own, .. _rivals];

    /// <summary>Whether any antenna moves. Otherwise the page has no study of motors.</summary>
    private bool Moves => loop.MetresTravelled > 0;

    private string Axis => $"{_scenario.Link.ObjectiveName} ({_scenario.Link.Rule.Unit})";

    public void Add(UserBatch users, LayoutBatch layouts, SideBySide runs)
    {
        _animation.Add(users, layouts);
        _verdict.Add(runs[own].Latest, runs[standing ?? own].Latest, loop.GatheredAt);
        _start = _start?.Users.Drops >= 2 * MostSteps ? _start : Trajectory.Join(_start, new(users, layouts));
    }

    /// <summary>Runs the baselines, and returns the summary with them in it, and the report's files.</summary>
    public (Summary, OutputFile[]) Finish(Summary run, SideBySide runs, Stages stages)
    {
        int steps = _start!.Users.Drops;
        int first = (int)Math.Min(loop.GatheredAt ?? 0, steps / 2);
        Trajectory gathered = _start.Part(
            first,
            Math.Min(_scenario.HasFeedback ? MostSteps / 3 : MostSteps, steps - first)
        );
        gathered = gathered.Users.OccupiedDrops().Count() > 1 ? gathered : _start;
        SimulationBaselines baselines = Notices.Quietly(() =>
            new SimulationBaselines(
                simulation,
                gathered,
                follows: simulation.Controller == ControllerKind.Learned && standing is not null,
                held,
                stages
            )
        );

        bool moves = simulation.Controller != ControllerKind.Static || simulation.Layouts is not null;
        RunningMean fixedLayout = runs[standing ?? own].Result.Objective;
        run.Json["staticMeanObjective"] = fixedLayout.Mean;
        run.Json["staticObjectiveInterval95"] = fixedLayout.Count > 1 ? fixedLayout.Interval95 : null;
        run.Json["motors"] = moves ? _verdict.ToJson() : null;
        run.Json["hardware"] = baselines.ToJson();
        Verdict? verdict = baselines.Pilots is null ? null : Judge(runs);
        if (verdict is not null)
        {
            run.Json["pilots"] = baselines.Pilots!.ToJson();
            run.Json["rivals"] = verdict.RivalsToJson();
            run.Json["verdict"] = verdict.ToJson();
        }

        string lead = moves ? $"{_verdict.Describe(loop.GatheredAt)} {run.Text}" : run.Text;
        string?[] sentences =
        [
            verdict?.Sentence(),
            verdict?.OnLargerRivals(),
            lead,
            $"Wrote {simulation.In("report.html")}.",
        ];
        string text = string.Join(' ', sentences.Where(sentence => !string.IsNullOrEmpty(sentence)));
        return (run with { Text = text, Table = verdict?.Table() }, Files(runs, baselines, verdict, lead));
    }

    private Verdict Judge(SideBySide runs)
    {
        Contender fixedLayout = new("pass", "PASS", new(_scenario.Waveguides, held), runs[standing ?? own].Result);
        bool hasMotors = standing is not null && Moves;
        Contender pass = fixedLayout with
        {
            Title = hasMotors ? Contender.WithMotors : "PASS",
            Result = runs[own].Result,
        };
        Contender[] others =
        [
            .. rivals.Zip(_rivals, (placed, variant) =>
                new Contender(placed.Rival.Name, placed.Rival.Title, placed.Antennas, runs[variant].Result)
            ),
        ];
        return new(_scenario, pass, others)
        {
            Shortfall = runs[own].Shortfall,
            Standing = hasMotors ? fixedLayout with { Title = Contender.WithoutMotors } : null,
        };
    }

    private OutputFile[] Files(SideBySide runs, SimulationBaselines baselines, Verdict? verdict, string lead)
    {
        RateSeries series = runs[own];
        Motion motion = _scenario.Motion!;
        Plot byPeriod = Hardware(
            baselines,
            $"With motors of {motion.MotorSpeed} m/s",
            "period (s)",
            baselines.ByPeriod,
            other => other.Period
        );
        Plot bySpeed = Hardware(
            baselines,
            $"With a period of {motion.Period} s",
            "motor speed (m/s)",
            baselines.BySpeed,
            other => other.MotorSpeed
        );
        Figure[] figures =
        [
            Figure.Draw("rate", [OverTime(runs)], 1, Wide, ChartHeight),
            Figure.Draw("hardware", [byPeriod, bySpeed], 2, Wide / 2, ChartHeight),
            .. baselines.Pilots is { } study
                ? new PilotFigures(simulation, study, Axis, Moves).Draw(Wide, ChartHeight)
                : [],
        ];

        Page page = new("simulation.html");
        page.Text("title", _scenario.Name ?? "Antennas over time");
        page.Text("room", Report.Describe(_scenario, series.Result));
        page.Text("lead", lead);
        page.Section("rivals", null);
        if (verdict is not null)
        {
            VerdictReport.FillRivals(page, verdict);
        }

        page.Section("rate", series.Curve.Count() > 1 ? "rate.html" : null);
        page.Section("hardware", Moves && baselines.ByPeriod is not [] ? "hardware.html" : null);
        page.Text("screens", _scenario.HasScreens ? " Pink circles are bodies and blockers." : "");
        page.Text("gathered", Moves ? ", from when the antennas have gathered," : "");
        page.Text("carrier", _scenario.Nr is null ? "all of the band carries data, " : "");
        page.Text("bodies", _scenario.HasScreens ? "" : " Nobody blocks a path.");

        page.Text(
            "adaptation",
            _scenario.LinkAdaptation is null
                ? "Each user's rate adapts at once to its true SINR"
                : "A block decodes by its mean SINR and is never sent again, acknowledgements are never lost"
        );
        page.Warnings(simulation.Warnings, _scenario);
        page.Animation("animation", _animation);
        page.Text("animationSeconds", $"{_animation.Seconds:0.###}");
        page.Text("firstSeconds", $"{baselines.FirstSteps * motion.Step:0.###}");
        page.Text("positioning", motion.PositioningError);
        page.Text("scenario", _scenario.ToJson());
        page.Text(
            "command",
            simulation.Arguments is []
                ? ""
                : $"passml {string.Join(' ', simulation.Arguments.Select(Shell.Quote))} --out DIR"
        );
        page.Text(
            "fixedLayout",
            simulation.Layout is null
                ? "is searched with knowledge of the users' distribution"
                : "is the one that was given"
        );
        page.Text("controller", simulation.ControllerName);
        page.Text("precoder", series.PrecoderName);
        page.Section("knowledge", baselines.Pilots is null ? "known-channel.html" : "pilots.html");
        page.Text("effort", simulation.Options.Effort);
        page.Text("seed", simulation.Options.Seed);
        page.Text("version", Product.Version);
        Array.ForEach(figures, page.Figure);
        return
        [
            OutputFile.Of(simulation.In("report.html"), page.ToString()),
            .. figures.SelectMany(figure => figure.Files(simulation.Folder)),
        ];
    }

    private Plot OverTime(SideBySide runs)
    {
        Plot plot = Panel.Create("The rate over time", "time (s)", Axis);
        void Draw(int series, string label, RateSeries run) =>
            plot.Curve(
                series,
                label,
                [.. run.Curve.Select(point => point.Step * _scenario.Motion!.Step)],
                [.. run.Curve.Select(point => point.Objective)]
            );
        if (standing is not null)
        {
            Draw(1, "fixed layout", runs[standing]);
        }

        Draw(0, simulation.Subject, runs[own]);
        return plot;
    }

    /// <summary>On a logarithmic axis, between the two levels that no hardware changes.</summary>
    private Plot Hardware(
        SimulationBaselines baselines,
        string title,
        string label,
        HardwarePoint[] points,
        Func<Motion, double> setting
    )
    {
        Plot plot = Panel.Create(title, label, Axis);
        double[] settings =
        [
            .. points.Select(point => setting(point.Motion)).DefaultIfEmpty(setting(_scenario.Motion!)),
        ];
        double[] x = [.. settings.Select(Math.Log10)];
        double[] ends = [x[0] - 0.1, x[^1] + 0.1];
        if (baselines.Exact is { } exact)
        {
            plot.Curve(
                2,
                baselines.Pilots is null ? "exact placement at every step" : "exact placement and a known channel",
                ends,
                [exact, exact]
            ).LinePattern = LinePattern.Dashed;
        }

        if (points.Length > 0)
        {
            plot.Curve(
                0,
                baselines.Pilots is null ? "learned controller" : "antennas that follow",
                x,
                [.. points.Select(point => point.Objective.Mean)],
                [.. points.Select(point => point.Objective.Interval95)]
            );
        }

        plot.Curve(1, "fixed layout", ends, [baselines.FixedOnFirst, baselines.FixedOnFirst]).LinePattern =
            LinePattern.Dashed;
        plot.Axes.Bottom.TickGenerator = new NumericManual(
            x,
            [.. settings.Select(value => FormattableString.Invariant($"{value:G3}"))]
        );
        return plot;
    }
}
