using System.Text;
using System.Text.RegularExpressions;
using ScottPlot;
using SkiaSharp;

namespace PassML.Studies;

/// <summary>A drawn figure: a grid of panels, as SVG and as PNG.</summary>
internal sealed partial record Figure(string Name, byte[] Svg, byte[] Png)
{
    private const int LegendRow = 26;
    private const float PngScale = 1.5f;

    /// <summary>Draws the panels, and under them one legend of every labelled series. It disposes of the panels.</summary>
    public static Figure Draw(string name, IReadOnlyList<Plot> panels, int columns, int panelWidth, int panelHeight)
    {
        LegendItem[] legend =
        [
            .. panels
                .SelectMany(panel => panel.GetPlottables())
                .SelectMany(item => item.LegendItems)
                .Where(item => !string.IsNullOrEmpty(item.LabelText))
                .DistinctBy(item => item.LabelText),
        ];
        using SKFont font = new(Fonts.GetTypeface(EmbeddedFont.Family, false, false), 14);
        int width = columns * panelWidth;
        int top = (panels.Count + columns - 1) / columns * panelHeight;
        List<(LegendItem Item, float X, float Y)> keys = [];
        float x = 60;
        float y = top + 10;
        foreach (LegendItem item in legend)
        {
            float length = 56 + font.MeasureText(item.LabelText);
            (x, y) = x > 60 && x + length > width ? (60, y + LegendRow) : (x, y);
            keys.Add((item, x, y));
            x += length;
        }

        int height = keys.Count == 0 ? top : (int)y + LegendRow - 4;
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

            keys.ForEach(key => PaintKey(canvas, font, key.Item, key.X, key.Y));
        }

        Figure figure = new(name, ToSvg(Paint, width, height), ToPng(Paint, width, height));
        panels.ToList().ForEach(panel => panel.Dispose());
        return figure;
    }

    public static string[] FileNames(string name) => [$"{name}.svg", $"{name}.png"];

    public IEnumerable<OutputFile> Files(string folder) =>
        FileNames(Name).Zip([Svg, Png], (name, bytes) => OutputFile.Of(Path.Combine(folder, name), bytes));

    /// <summary>The SVG as an element of an HTML page: in the page's copy of the font, and with ids that no other figure has.</summary>
    public string Inline() => Ids().Replace(StandaloneParts().Replace(Encoding.UTF8.GetString(Svg), ""), $"$0{Name}-");

    // Text cannot match these: the SVG writer escapes its quotes and angle brackets.
    [GeneratedRegex("""<\?xml[^>]*>| xmlns(:xlink)?="[^"]*"|<style>[^<]*</style>""")]
    private static partial Regex StandaloneParts();

    [GeneratedRegex(""" id="|="url\(#|href="#""")]
    private static partial Regex Ids();

    private static void PaintKey(SKCanvas canvas, SKFont font, LegendItem item, float x, float y)
    {
        bool line = item.LineWidth > 0 && item.LineColor.A > 0;
        bool dot = item.MarkerSize > 0 && item.MarkerShape != MarkerShape.None;
        using SKPathEffect? dashes =
            line && item.LinePattern.Name != LinePattern.Solid.Name ? SKPathEffect.CreateDash([6, 4], 0) : null;
        using SKPaint paint = new()
        {
            IsAntialias = true,
            Color = (
                line ? item.LineColor
                : dot ? item.MarkerFillColor
                : item.FillColor
            ).ToSKColor(),
        };
        if (line)
        {
            paint.StrokeWidth = 2.5f;
            paint.PathEffect = dashes;
            paint.IsStroke = true;
            canvas.DrawLine(x, y, x + 28, y, paint);
        }
        else if (dot)
        {
            canvas.DrawCircle(x + 20, y, 5, paint);
        }
        else
        {
            canvas.DrawRect(x + 8, y - 6, 20, 12, paint);
        }

        using SKPaint ink = new() { IsAntialias = true, Color = SKColors.Black };
        canvas.DrawText(item.LabelText, x + 34, y + 5, font, ink);
    }

    private static byte[] ToSvg(Action<SKCanvas> paint, int width, int height)
    {
        using MemoryStream stream = new();
        using (SKCanvas canvas = SKSvgCanvas.Create(new(0, 0, width, height), stream))
        {
            paint(canvas);
        }

        string svg = Encoding.UTF8.GetString(stream.ToArray());
        int tagEnd = svg.IndexOf('>', svg.IndexOf("<svg", StringComparison.Ordinal));
        return Encoding.UTF8.GetBytes(
            $"{svg[..tagEnd]} viewBox=\"0 0 {width} {height}\"><style>{EmbeddedFont.Css}</style>{svg[(tagEnd + 1)..]}"
        );
    }

    private static byte[] ToPng(Action<SKCanvas> paint, int width, int height)
    {
        using SKSurface surface = SKSurface.Create(new SKImageInfo((int)(width * PngScale), (int)(height * PngScale)));
        surface.Canvas.Scale(PngScale);
        paint(surface.Canvas);
        using SKImage image = surface.Snapshot();
        using SKData png = image.Encode(SKEncodedImageFormat.Png, 100);
        return png.ToArray();
    }
}
