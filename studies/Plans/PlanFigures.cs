using ScottPlot;
using ScottPlot.Plottables;

namespace PassML.Studies;

/// <summary>The figures of a plan.</summary>
internal sealed class PlanFigures(Plan plan)
{
    public static readonly string[] Names =
    [
        "room",
        "groups",
        "coverage",
        "convergence",
        "user-rates",
        "placement-error",
    ];

    // In pixels.
    private const int Wide = 960;
    private const int ChartHeight = 400;
    private const int ColourBarWidth = 100;
    private const int GroupRowHeight = 26;
    private const int AxesHeight = 120;

    private const int MostGroups = 256;

    private readonly Scenario _scenario = plan.Scenario;
    private readonly FloorPlan _floorPlan = new(plan.Scenario, plan.Options.Search.Seed);

    private string ObjectiveAxis => $"mean {_scenario.Link.ObjectiveName} ({_scenario.Link.Rule.Unit})";

    public Figure[] Draw()
    {
        Plot[] coverage = plan.Study is { } study
            ? _floorPlan.Delivered(study.Maps)
            : _floorPlan.Coverage(
                plan.Options.Search.Threads,
                ("Before: even layout", plan.Even.Layout),
                ("After: searched layout", plan.Layout)
            );
        (Plot groups, int rows) = Groups();
        return
        [
            Figure.Draw("room", [_floorPlan.Overview(plan.Layout)], 1, Wide, _floorPlan.Height(Wide)),
            Figure.Draw("groups", [groups], 1, Wide, AxesHeight + Math.Max(3, rows) * GroupRowHeight),
            Figure.Draw("coverage", coverage, 1, Wide, _floorPlan.Height(Wide - ColourBarWidth)),
            Figure.Draw("convergence", [Convergence()], 1, Wide, ChartHeight),
            Figure.Draw("user-rates", [UserRates()], 1, Wide, ChartHeight),
            Figure.Draw("placement-error", [PlacementError()], 1, Wide, ChartHeight),
        ];
    }

    /// <summary>The paper's SSCA often lies on the even layout, which must show through.</summary>
    private static LinePattern Pattern(PlanRow row) =>
        row.Deployment.Design.Placement == PlacementMethod.Ssca ? LinePattern.Dashed : LinePattern.Solid;

    /// <summary>
    /// A row for each group, in millimetres from its first antenna. Lone antennas are left out, unless there is nothing
    /// else.
    /// </summary>
    private (Plot Plot, int Rows) Groups()
    {
        List<(int Waveguide, double[] X)> all = [.. plan.Layout.Groups(_scenario)];
        if (all.Exists(group => group.X.Length > 1))
        {
            all.RemoveAll(group => group.X.Length == 1);
        }

        List<(int Waveguide, double[] X)> groups = [.. all.Take(MostGroups)];
        string title = all.Count > MostGroups ? $"Close-up of the first {MostGroups} groups" : "Close-up of each group";
        Plot plot = Panel.Create(title, "distance from the group's first antenna (mm)", "");
        foreach ((int row, (_, double[] x)) in groups.Index())
        {
            double[] millimetres = [.. x.Select(at => 1000 * (at - x[0]))];
            Scatter antennas = plot.Add.Scatter(
                millimetres,
                Array.ConvertAll(x, _ => (double)-row),
                Panel.AntennaColour
            );
            antennas.MarkerShape = MarkerShape.FilledDiamond;
            antennas.MarkerSize = 11;
            antennas.LineColor = Colors.Gray;
        }

        string between = FigureStyle.IsForColumn ? ":" : ", from x =";
        string[] labels = [.. groups.Select(group => $"waveguide {group.Waveguide}{between} {group.X[0]:F4} m")];
        plot.Axes.Left.SetTicks([.. groups.Select((_, row) => (double)-row)], labels);
        double span = 1000 * Math.Max(_scenario.Wavelength, groups.Max(group => group.X[^1] - group.X[0]));
        plot.Axes.SetLimits(-0.03 * span, 1.03 * span, 0.3 - groups.Count, 0.7);
        return (plot, groups.Count);
    }

    private Plot Convergence()
    {
        Plot plot = Panel.Create("Convergence", "work done (%)", ObjectiveAxis);
        foreach ((int series, PlanRow row) in plan.Rows.Index())
        {
            if (row.Deployment.Placement.History is { Count: > 0 } history)
            {
                plot.Curve(
                    series,
                    row.Title,
                    [.. history.Select(step => 100 * step.Progress)],
                    [.. history.Select(step => step.Objective)]
                );
            }
        }

        double even = plan.Even.Result.MeanObjective;
        plot.Curve(1, plan.Even.Title, [0, 100], [even, even]).LinePattern = LinePattern.Dashed;
        return plot;
    }

    private Plot UserRates()
    {
        Plot plot = Panel.Create(
            "Distribution of user rates",
            $"user rate ({Panel.RateUnit})",
            "users at or below this rate (%)"
        );
        double[] percent = [.. Enumerable.Range(0, 401).Select(quarters => quarters / 4.0)];
        foreach ((int series, PlanRow row) in plan.Rows.Index())
        {
            double[] rates = [.. percent.Select(share => row.Result.UserRateQuantile(share / 100))];
            plot.Curve(series, row.Title, rates, percent).LinePattern = Pattern(row);
        }

        return plot;
    }

    private Plot PlacementError()
    {
        Plot plot = Panel.Create(
            "Placement error",
            "standard deviation of each antenna's position (mm)",
            ObjectiveAxis
        );
        foreach ((int series, PlanRow row) in plan.Rows.Index().Where(row => row.Item.UnderError.Count > 0))
        {
            double[] millimetres = [.. Plan.ErrorsMm, 1000 * _scenario.Waveguides.PositionError];
            Evaluation[] results = [.. row.UnderError, row.Result];
            Array.Sort(millimetres, results);
            double[] means = [.. results.Select(result => result.MeanObjective)];
            double[] intervals = [.. results.Select(result => result.Objective.Interval95)];
            plot.Curve(series, row.Title, millimetres, means, intervals).LinePattern = Pattern(row);
        }

        return plot;
    }
}
