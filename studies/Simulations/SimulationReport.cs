using ScottPlot;
using ScottPlot.TickGenerators;

namespace PassML.Studies;

/// <summary>The figures of a simulation, and what goes into the slots of simulation.html.</summary>
internal sealed class SimulationReport(
    Simulation simulation,
    RateSeries series,
    SimulationBaselines baselines,
    Animation animation,
    string lead
)
{
    // In pixels.
    private const int Wide = 960;
    private const int ChartHeight = 380;

    private readonly Scenario _scenario = simulation.Scenario;

    public static IEnumerable<string> FileNames =>
        [
            "report.html",
            .. Figure.FileNames("rate"),
            .. Figure.FileNames("hardware"),
            .. PilotFigures.Names.SelectMany(Figure.FileNames),
        ];

    private string Axis => $"{_scenario.Link.ObjectiveName} ({_scenario.Link.Rule.Unit})";

    public IEnumerable<OutputFile> Files()
    {
        Motion motion = _scenario.Motion!;
        Plot byPeriod = Hardware($"With motors of {motion.MotorSpeed} m/s", "period (s)", baselines.ByPeriod, other =>
            other.Period
        );
        Plot bySpeed = Hardware($"With a period of {motion.Period} s", "motor speed (m/s)", baselines.BySpeed, other =>
            other.MotorSpeed
        );
        Figure[] figures =
        [
            Figure.Draw("rate", [OverTime()], 1, Wide, ChartHeight),
            Figure.Draw("hardware", [byPeriod, bySpeed], 2, Wide / 2, ChartHeight),
            .. baselines.Pilots is { } study ? new PilotFigures(simulation, study, Axis).Draw(Wide, ChartHeight) : [],
        ];

        Page page = new("simulation.html");
        page.Text("title", _scenario.Name ?? "Antennas over time");
        page.Text("room", Report.Describe(_scenario, series.Result));
        page.Text("lead", $"{lead} A fixed layout gives {baselines.Fixed.ObjectiveText} {_scenario.Link.Rule.Unit}.");
        page.Warnings("warnings", simulation.Warnings);
        page.Animation("animation", animation);
        page.Text("animationSeconds", $"{animation.Seconds:0.###}");
        page.Text("firstSeconds", $"{baselines.FirstSteps * motion.Step:0.###}");
        page.Text("positioning", motion.PositioningError);
        page.Text("scenario", _scenario.ToJson());
        page.Text("controller", Names.Of(simulation.Controller));
        page.Text("precoder", simulation.PrecoderName);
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

    private Plot OverTime()
    {
        Plot plot = Panel.Create("The rate over time", "time (s)", Axis);
        void Draw(int series, string label, RateSeries run) =>
            plot.Curve(
                series,
                label,
                [.. run.Curve.Select(point => point.Step * _scenario.Motion!.Step)],
                [.. run.Curve.Select(point => point.Objective)]
            );
        Draw(1, "fixed layout", baselines.Fixed);
        Draw(0, $"{Names.Of(simulation.Controller)} controller", series);
        return plot;
    }

    /// <summary>On a logarithmic axis, between the two levels that no hardware changes.</summary>
    private Plot Hardware(string title, string label, HardwarePoint[] points, Func<Motion, double> setting)
    {
        Plot plot = Panel.Create(title, label, Axis);
        double[] settings =
        [
            .. points.Select(point => setting(point.Motion)).DefaultIfEmpty(setting(_scenario.Motion!)),
        ];
        double[] x = [.. settings.Select(Math.Log10)];
        double[] ends = [x[0] - 0.1, x[^1] + 0.1];
        plot.Curve(
            2,
            baselines.Pilots is null ? "exact placement at every step" : "exact placement and a known channel",
            ends,
            [baselines.Exact, baselines.Exact]
        ).LinePattern = LinePattern.Dashed;
        if (points.Length > 0)
        {
            plot.Curve(
                0,
                "learned controller",
                x,
                [.. points.Select(point => point.Objective)],
                [.. points.Select(point => point.Interval95)]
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
