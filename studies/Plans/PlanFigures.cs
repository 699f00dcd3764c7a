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
    private const int Wide = 960;
    private const int MostGroups = 256;
    private readonly Scenario _scenario = plan.Scenario;
    private readonly RoomView _room = new(plan.Scenario, plan.Options.Search.Seed);

    private string ObjectiveAxis => $"mean {_scenario.Link.ObjectiveName} ({Panel.RateUnit})";

    public Figure[] Draw()
    {
        Plot[] coverage = _room.Coverage(
            plan.Options.Search.Threads,
            ("Before: even layout", plan.Even.Deployment.Placement.Layout),
            ("After: searched layout", plan.Layout)
        );
        (Plot groups, int rows) = Groups();
        return
        [
            Figure.Draw(Names[0], [_room.Room(plan.Layout)], 1, Wide, _room.Height(Wide)),
            Figure.Draw(Names[1], [groups], 1, Wide, 120 + Math.Max(3, rows) * 26),
            Figure.Draw(Names[2], coverage, 1, Wide, _room.Height(Wide - 100)),
            Figure.Draw(Names[3], [Convergence()], 1, Wide, 400),
            Figure.Draw(Names[4], [UserRates()], 1, Wide, 400),
            Figure.Draw(Names[5], [PlacementError()], 1, Wide, 400),
        ];
    }

    /// <summary>The paper's SSCA often lies on the even layout, which must show through.</summary>
    private static LinePattern Pattern(PlanRow row) =>
        row.Deployment.Design.Place == PlaceMethod.Ssca ? LinePattern.Dashed : LinePattern.Solid;

    /// <summary>A row for each group, in millimetres from its first antenna. Lone antennas are left out, unless there is nothing else.</summary>
    private (Plot Plot, int Rows) Groups()
    {
        (int Waveguide, double[] X)[] all = [.. _room.Groups(plan.Layout)];
        all = all.Any(group => group.X.Length > 1) ? [.. all.Where(group => group.X.Length > 1)] : all;
        (int Waveguide, double[] X)[] groups = [.. all.Take(MostGroups)];
        Plot plot = Panel.Create(
            all.Length > MostGroups ? $"Close-up of the first {MostGroups} groups" : "Close-up of each group",
            "distance from the group's first antenna (mm)",
            ""
        );
        foreach ((int row, (int waveguide, double[] x)) in groups.Index())
        {
            Scatter antennas = plot.Add.Scatter(
                [.. x.Select(at => 1000 * (at - x[0]))],
                x.Select(_ => (double)-row).ToArray(),
                Panel.Colour(1)
            );
            antennas.MarkerShape = MarkerShape.FilledDiamond;
            antennas.MarkerSize = 11;
            antennas.LineColor = Colors.Gray;
        }

        plot.Axes.Left.SetTicks(
            [.. groups.Select((_, row) => (double)-row)],
            [.. groups.Select(group => $"waveguide {group.Waveguide}, from x = {group.X[0]:F4} m")]
        );
        double span = 1000 * Math.Max(_scenario.Wavelength, groups.Max(group => group.X[^1] - group.X[0]));
        plot.Axes.SetLimits(-0.03 * span, 1.03 * span, 0.3 - groups.Length, 0.7);
        return (plot, groups.Length);
    }

    private Plot Convergence()
    {
        Plot plot = Panel.Create("Convergence", "work done (%)", ObjectiveAxis);
        foreach (
            (int series, PlanRow row) in plan.Rows.Index().Where(row => row.Item.Deployment.Placement.History.Count > 0)
        )
        {
            IReadOnlyList<PlacementStep> history = row.Deployment.Placement.History;
            plot.Curve(
                series,
                row.Title,
                [.. history.Select(step => 100 * step.Progress)],
                [.. history.Select(step => step.Objective)]
            );
        }

        plot.Curve(
            1,
            plan.Even.Title,
            [0, 100],
            [plan.Even.Result.MeanObjective, plan.Even.Result.MeanObjective]
        ).LinePattern = LinePattern.Dashed;
        return plot;
    }

    private Plot UserRates()
    {
        Plot plot = Panel.Create(
            "Distribution of user rates",
            $"user rate ({Panel.RateUnit})",
            "users at or below this rate (%)"
        );
        double[] percent = [.. Enumerable.Range(0, 401).Select(i => i / 4.0)];
        foreach ((int series, PlanRow row) in plan.Rows.Index())
        {
            plot.Curve(
                series,
                row.Title,
                [.. percent.Select(share => row.Result.UserRateQuantile(share / 100))],
                percent
            ).LinePattern = Pattern(row);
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
            (double Mm, Evaluation Result)[] points =
            [
                .. Plan
                    .ErrorsMm.Zip(row.UnderError)
                    .Append((1000 * _scenario.Waveguides.PositionError, row.Result))
                    .OrderBy(point => point.Item1),
            ];
            plot.Curve(
                series,
                row.Title,
                [.. points.Select(point => point.Mm)],
                [.. points.Select(point => point.Result.MeanObjective)],
                [.. points.Select(point => point.Result.ObjectiveInterval95)]
            ).LinePattern = Pattern(row);
        }

        return plot;
    }
}
