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
    private const int MarksOnCurve = 6;

    /// <summary>A title is broken into lines of about this many letters.</summary>
    private const int TitleLetters = 42;

    /// <summary>An axis is shorter than the figure, by the other axis's label and ticks.</summary>
    private const int AxisLetters = 28;

    /// <summary>A floor plan, or a panel with a row for each of many things, may need more than a chart.</summary>
    public static int Height(int panelWidth, int panelHeight) =>
        Math.Max(ChartHeight, panelHeight * Width / Math.Max(panelWidth, 2 * Width));

    /// <param name="panel">It is changed.</param>
    /// <param name="isAlone">Whether it is the figure's only one, whose title is then the caption's job.</param>
    public static void Fit(Plot panel, bool isAlone)
    {
        panel.Title(isAlone ? "" : Wrapped(panel.Axes.Title.Label.Text, TitleLetters), 13);
        panel.Axes.Left.Label.Text = Wrapped(panel.Axes.Left.Label.Text, AxisLetters);
        panel.Axes.Bottom.Label.Text = Wrapped(panel.Axes.Bottom.Label.Text, AxisLetters);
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

    /// <summary>A text broken at its spaces into the longest lines that fit.</summary>
    public static List<string> Lines(string text, Func<string, bool> fits)
    {
        List<string> lines = [];
        foreach (string word in text.Split(' '))
        {
            if (lines is [.., var last] && fits($"{last} {word}"))
            {
                lines[^1] = $"{last} {word}";
            }
            else
            {
                lines.Add(word);
            }
        }

        return lines;
    }

    private static string Wrapped(string text, int letters) =>
        string.Join('\n', Lines(text, line => line.Length <= letters));

    /// <summary>A few markers along a curve that has none. They take its place in the legend.</summary>
    private static void AddMarks(Plot panel, Scatter curve)
    {
        IReadOnlyList<Coordinates> points = curve.Data.GetScatterPoints();
        int stride = Math.Max(1, points.Count / MarksOnCurve);
        Scatter marks = panel.Add.ScatterPoints(
            points.Where((_, i) => i % stride == stride / 2).ToArray(),
            curve.LineColor
        );
        (marks.MarkerShape, marks.MarkerSize) = (Panel.MarkerOf(curve.LineColor), 7);
        (marks.LegendText, curve.LegendText) = (curve.LegendText, "");
    }
}
