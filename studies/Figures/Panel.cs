using ScottPlot;
using ScottPlot.Plottables;

namespace PassML.Studies;

/// <summary>The look that all figures share.</summary>
internal static class Panel
{
    public const string RateUnit = "bit/s/Hz";

    // Okabe and Ito's colours, which stay apart for colour-blind readers.
    private static readonly Color[] Palette =
    [
        .. new[] { "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999" }.Select(
            hex => Color.FromHex(hex)
        ),
    ];
    private static readonly MarkerShape[] Markers =
    [
        MarkerShape.FilledCircle,
        MarkerShape.FilledSquare,
        MarkerShape.FilledTriangleUp,
        MarkerShape.FilledDiamond,
        MarkerShape.FilledTriangleDown,
        MarkerShape.OpenCircle,
        MarkerShape.OpenSquare,
        MarkerShape.OpenTriangleUp,
        MarkerShape.OpenDiamond,
    ];

    private static readonly LinePattern[] Patterns =
    [
        LinePattern.Solid,
        new([7, 3], 0, "long dashes"),
        new([2, 2.5f], 0, "dots"),
        new([8, 3, 2, 3], 0, "dashes and dots"),
    ];

    static Panel() => EmbeddedFont.Install();

    // The things in a room, in every figure and animation.
    public static Color UserColour => Palette[0];

    public static Color AntennaColour => Palette[1];

    public static Color BlockerColour => Palette[3];

    public static Color ObstacleColour => Color.FromHex("#C9B79C");

    public static Color Colour(int series) => Palette[series % Palette.Length];

    /// <summary>That of the first series with this colour.</summary>
    public static MarkerShape MarkerOf(Color colour) => Markers[Math.Max(0, Array.IndexOf(Palette, colour))];

    /// <inheritdoc cref="MarkerOf"/>
    public static LinePattern PatternOf(Color colour) =>
        Patterns[Math.Max(0, Array.IndexOf(Palette, colour)) % Patterns.Length];

    public static Plot Create(string title, string xLabel, string yLabel)
    {
        Plot plot = new();
        plot.RenderManager.ClearCanvasBeforeEachRender = false;
        plot.HideLegend();
        plot.Title(Printable(title), 16);
        plot.XLabel(Printable(xLabel), 14);
        plot.YLabel(Printable(yLabel), 14);
        plot.Axes.Bottom.TickLabelStyle.FontSize = plot.Axes.Left.TickLabelStyle.FontSize = 13;
        plot.Grid.MajorLineColor = Color.FromHex("#E8E8E8");
        return plot;
    }

    /// <summary>A labelled curve; with <paramref name="errors"/>, it has markers and error bars.</summary>
    public static Scatter Curve(
        this Plot plot,
        int series,
        string label,
        double[] x,
        double[] y,
        double[]? errors = null
    )
    {
        if (errors is not null)
        {
            plot.Add.ErrorBar(x, y, errors).Color = Colour(series);
        }

        Scatter curve = plot.Add.Scatter(x, y, Colour(series));
        curve.LegendText = Printable(label);
        curve.LineWidth = 2;
        (curve.MarkerShape, curve.MarkerSize) = errors is null
            ? (MarkerShape.None, 0)
            : (Markers[series % Markers.Length], 7);
        return curve;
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

    /// <summary>A text with each of its lines broken into ones of about this many letters.</summary>
    public static string Wrapped(string text, int letters) =>
        string.Join('\n', text.Split('\n').SelectMany(line => Lines(line, part => part.Length <= letters)));

    /// <summary>A user's text, cut short and without the control characters that XML forbids.</summary>
    public static string Printable(string text) =>
        string.Concat(text.Take(90).Select(c => char.IsControl(c) || char.IsSurrogate(c) || c >= '\uFFFE' ? '?' : c));
}
