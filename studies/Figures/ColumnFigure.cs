using ScottPlot;
using ScottPlot.DataSources;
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

    /// <summary>In pixels. With a white edge, such a marker stands out of a noisy curve.</summary>
    private const int MarkSize = 9;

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
        Scatter[] curves =
        [
            .. panel.GetPlottables<Scatter>().Where(curve => curve is { LineWidth: > 0, LegendText: not "" }),
        ];

        // Dashes that a figure has already mean something, and are left alone.
        bool needsDashes =
            curves.Length > 1 && Array.TrueForAll(curves, curve => curve.LinePattern.Name == LinePattern.Solid.Name);
        foreach (Scatter curve in curves)
        {
            curve.LinePattern = needsDashes ? Panel.PatternOf(curve.LineColor) : curve.LinePattern;
            Mark(panel, curve);
        }
    }

    /// <summary>Gives a curve its markers as a series of their own, above all of the lines.</summary>
    private static void Mark(Plot panel, Scatter curve)
    {
        Coordinates[] points = [.. curve.Data.GetScatterPoints()];
        bool hasMarkers = curve.MarkerSize > 0;
        Marks marks = new(hasMarkers ? points : SomeAlong(points)) { Color = curve.LineColor, LineWidth = 0 };
        panel.Add.Plottable(marks);
        marks.MarkerShape = hasMarkers ? curve.MarkerShape : Panel.MarkerOf(curve.LineColor);
        marks.MarkerSize = MarkSize;
        (marks.MarkerStyle.OutlineColor, marks.MarkerStyle.OutlineWidth) = (Colors.White, 1);
        curve.MarkerSize = 0;

        // A hidden series has both the line and the marker, for the legend.
        Scatter key = panel.Add.Scatter(points, curve.LineColor);
        key.IsVisible = false;
        (key.LineWidth, key.LinePattern) = (curve.LineWidth, curve.LinePattern);
        key.MarkerShape = marks.MarkerShape;
        (key.LegendText, curve.LegendText) = (curve.LegendText, "");
    }

    /// <summary>A few of a curve's points, clear of its ends; or for a straight line, a few places on it.</summary>
    private static Coordinates[] SomeAlong(Coordinates[] points)
    {
        Coordinates At(double share) =>
            points is [var from, var to]
                ? new(double.Lerp(from.X, to.X, share), double.Lerp(from.Y, to.Y, share))
                : points[(int)(share * points.Length)];
        return points is [] ? [] : [.. Enumerable.Range(0, MarksOnCurve).Select(i => At((i + 0.5) / MarksOnCurve))];
    }

    /// <summary>ScottPlot leaves a line's dashes in its paint, which Skia's SVG writer complains of.</summary>
    private sealed class Marks(Coordinates[] points) : Scatter(new ScatterSourceCoordinatesArray(points))
    {
        public override void Render(RenderPack rp)
        {
            rp.Paint.SKPathEffect = null!;
            base.Render(rp);
        }
    }
}
