using System.Text;
using System.Text.RegularExpressions;
using ScottPlot;
using SkiaSharp;

namespace PassML.Studies;

/// <summary>A drawn figure: a grid of panels, as SVG and as PNG.</summary>
internal sealed partial record Figure(string Name, byte[] Svg, byte[] Png)
{
    /// <summary>A column's figure has over 300 dots an inch.</summary>
    private static float PngScale => FigureStyle.IsForColumn ? 3 : 1.5f;

    /// <summary>
    /// Draws the panels, and under them one legend of every labelled series. It disposes of the panels. In a column a
    /// lone panel leaves its title to the caption, unless it <paramref name="needsTitle"/>.
    /// </summary>
    public static Figure Draw(
        string name,
        IReadOnlyList<Plot> panels,
        int columns,
        int panelWidth,
        int panelHeight,
        bool needsTitle = false
    )
    {
        if (FigureStyle.IsForColumn)
        {
            (columns, panelWidth, panelHeight) = (1, ColumnFigure.Width, ColumnFigure.Height(panelWidth, panelHeight));
            panels.ToList().ForEach(panel => ColumnFigure.Fit(panel, hasTitle: needsTitle || panels.Count > 1));
        }

        int width = columns * panelWidth;
        int rows = (panels.Count + columns - 1) / columns;
        using Legend legend = new(panels, width, top: rows * panelHeight);
        int height = legend.Bottom;
        void Paint(SKCanvas canvas)
        {
            using SKPaint white = new() { Color = SKColors.White };
            canvas.DrawRect(0, 0, width, height, white);
            foreach ((int i, Plot panel) in panels.Index())
            {
                int saved = canvas.Save();
                canvas.Translate(i % columns * panelWidth, i / columns * panelHeight);
                panel.Render(canvas, panelWidth, panelHeight);
                canvas.RestoreToCount(saved);
            }

            legend.Paint(canvas);
        }

        Figure figure = new(name, ToSvg(Paint, width, height), ToPng(Paint, width, height));
        panels.ToList().ForEach(panel => panel.Dispose());
        return figure;
    }

    public static string[] FileNames(string name) => [$"{name}.svg", $"{name}.png"];

    public IEnumerable<OutputFile> Files(string folder) =>
        FileNames(Name).Zip([Svg, Png], (name, bytes) => OutputFile.Of(Path.Combine(folder, name), bytes));

    /// <summary>
    /// The SVG as an element of an HTML page: in the page's copy of the font, and with ids that no other figure has.
    /// </summary>
    public string Inline() => Ids().Replace(StandaloneParts().Replace(Encoding.UTF8.GetString(Svg), ""), $"$0{Name}-");

    // Text cannot match these: the SVG writer escapes its quotes and angle brackets.
    [GeneratedRegex("""<\?xml[^>]*>| xmlns(:xlink)?="[^"]*"|<style>[^<]*</style>""")]
    private static partial Regex StandaloneParts();

    [GeneratedRegex(""" id="|="url\(#|href="#""")]
    private static partial Regex Ids();

    private static byte[] ToSvg(Action<SKCanvas> paint, int width, int height)
    {
        using MemoryStream stream = new();
        using (SKCanvas canvas = SKSvgCanvas.Create(new(0, 0, width, height), stream))
        {
            paint(canvas);
        }

        string svg = Encoding.UTF8.GetString(stream.ToArray());
        int tagEnd = svg.IndexOf('>', svg.IndexOf("<svg", StringComparison.Ordinal));
        string inches = FormattableString.Invariant(
            $"width=\"{ColumnFigure.Inches}in\" height=\"{ColumnFigure.Inches * height / width:F2}in\""
        );
        string tag = FigureStyle.IsForColumn
            ? svg[..tagEnd].Replace($"width=\"{width}\" height=\"{height}\"", inches, StringComparison.Ordinal)
            : svg[..tagEnd];
        string scalable = $"{tag} viewBox=\"0 0 {width} {height}\">";
        return Encoding.UTF8.GetBytes($"{scalable}<style>{EmbeddedFont.Css}</style>{svg[(tagEnd + 1)..]}");
    }

    private static byte[] ToPng(Action<SKCanvas> paint, int width, int height)
    {
        using SKSurface surface = SKSurface.Create(new SKImageInfo((int)(width * PngScale), (int)(height * PngScale)));
        surface.Canvas.Scale(PngScale);
        paint(surface.Canvas);
        using SKPixmap pixels = surface.PeekPixels();

        // Flat colours need no filter, and trying each on every row would be most of a figure's time.
        using SKData png = pixels.Encode(new SKPngEncoderOptions(SKPngEncoderFilterFlags.None, zLibLevel: 3))!;
        return png.ToArray();
    }
}
