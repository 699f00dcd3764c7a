using ScottPlot;
using ScottPlot.Plottables;

namespace PassML.Studies;

/// <summary>What makes a panel fit a paper's column.</summary>
internal static class ColumnFigure
{
    /// <summary>In pixels. At the 3.5 inches of a column, that makes the text 9 points high.</summary>
    public const int Width = 380;

    public const double Inches = 3.5;

    private const int ChartHeight = 280;
    private const int TitleSize = 13;
    private const int MarksOnCurve = 6;

    /// <summary>A title is broken into lines of about this many letters.</summary>
    private const int TitleLetters = 42;

    /// <summary>An axis is shorter than the figure, by the other axis's label and ticks.</summary>
    private const int AxisLetters = 28;

    /// <summary>A floor plan, or a panel with a row for each of many things, may need more than a chart.</summary>
    public static int Height(int panelWidth, int panelHeight) =>
        Math.Max(ChartHeight, panelHeight * Width / Math.Max(panelWidth, 2 * Width));

    /// <summary>Changes a panel.</summary>
    public static void Fit(Plot panel, bool hasTitle)
    {
        panel.Title(hasTitle ? Panel.Wrapped(panel.Axes.Title.Label.Text, TitleLetters) : "", TitleSize);
        panel.Axes.Left.Label.Text = Panel.Wrapped(panel.Axes.Left.Label.Text, AxisLetters);
        panel.Axes.Bottom.Label.Text = Panel.Wrapped(panel.Axes.Bottom.Label.Text, AxisLetters);
        Scatter[] plain =
        [
            .. panel
                .GetPlottables<Scatter>()
                .Where(curve => curve is { LineWidth: > 0, MarkerSize: 0, LegendText: not "" }),
        ];
        foreach (Scatter curve in plain)
        {
            AddMarks(panel, curve);
        }
    }

    /// <summary>A few markers along a curve that has none, clear of its ends.</summary>
    private static void AddMarks(Plot panel, Scatter curve)
    {
        IReadOnlyList<Coordinates> points = curve.Data.GetScatterPoints();
        for (int mark = 0; mark < MarksOnCurve && points.Count > 0; mark++)
        {
            double place = (mark + 0.5) / MarksOnCurve * (points.Count - 1);
            (Coordinates from, Coordinates to) = (points[(int)place], points[(int)Math.Ceiling(place)]);
            double share = place % 1;
            Coordinates at = new(double.Lerp(from.X, to.X, share), double.Lerp(from.Y, to.Y, share));

            // A curve of one point draws no line, but has one in the legend, where it takes the whole curve's place.
            Scatter point = panel.Add.Scatter(new[] { at }, curve.LineColor);
            (point.LineWidth, point.LinePattern) = (curve.LineWidth, curve.LinePattern);
            (point.MarkerShape, point.MarkerSize) = (Panel.MarkerOf(curve.LineColor), Panel.MarkerSize);
            (point.LegendText, curve.LegendText) = (curve.LegendText, "");
        }
    }
}
