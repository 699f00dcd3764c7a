using ScottPlot;
using SkiaSharp;

namespace PassML.Studies;

/// <summary>One legend under all the panels of a figure, with a key for each label, in rows.</summary>
internal sealed class Legend : IDisposable
{
    // In pixels.
    private const int RowHeight = 26;
    private const int LineHeight = 17;
    private const int SymbolWidth = 30;
    private const int MarkerSize = 10;
    private const int TextOffset = 36;
    private const int KeyPadding = 56;
    private const int RightMargin = 10;
    private const int LongestDash = 5; // a longer dash would leave its only gap under the marker

    private readonly SKFont _font = new(Fonts.GetTypeface(EmbeddedFont.Family, false, false), 14);
    private readonly List<Key> _keys = [];

    /// <summary>Lays the keys out within this width, from <paramref name="top"/> down.</summary>
    public Legend(IEnumerable<Plot> panels, int width, int top)
    {
        IEnumerable<LegendItem> items = panels
            .SelectMany(panel => panel.GetPlottables())
            .SelectMany(plottable => plottable.LegendItems);
        float x = Indent;
        float y = top + 10;
        foreach (
            LegendItem item in items
                .Where(item => !string.IsNullOrEmpty(item.LabelText))
                .DistinctBy(item => item.LabelText)
        )
        {
            float length = KeyPadding + _font.MeasureText(item.LabelText);
            if (x > Indent && x + length > width)
            {
                (x, y) = (Indent, y + RowHeight);
            }

            List<string> lines = Panel.Lines(item.LabelText, line =>
                x + TextOffset + _font.MeasureText(line) <= width - RightMargin
            );
            _keys.Add(new(item, x, y, lines));
            (x, y) = (x + length, y + (lines.Count - 1) * LineHeight);
        }

        Bottom = _keys.Count == 0 ? top : (int)y + RowHeight - 4;
    }

    public int Bottom { get; }

    private static int Indent => FigureStyle.IsForColumn ? 10 : 60;

    public void Paint(SKCanvas canvas)
    {
        using SKPaint ink = new() { IsAntialias = true, Color = SKColors.Black };
        foreach (Key key in _keys)
        {
            PaintSymbol(canvas, key);
            foreach ((int i, string line) in key.Lines.Index())
            {
                canvas.DrawText(line, key.X + TextOffset, key.Y + 5 + i * LineHeight, _font, ink);
            }
        }
    }

    public void Dispose() => _font.Dispose();

    /// <summary>
    /// A line and a marker, as the series has them, so that it can be told in grey too; or else a patch.
    /// </summary>
    private static void PaintSymbol(SKCanvas canvas, Key key)
    {
        (LegendItem item, float x, float y, _) = key;
        using SKPaint paint = new() { IsAntialias = true };
        bool hasLine = item.LineWidth > 0 && item.LineColor.A > 0;
        if (hasLine)
        {
            float[] intervals = Array.ConvertAll(item.LinePattern.Intervals, length => Math.Min(length, LongestDash));
            using SKPathEffect? dashes =
                item.LinePattern.Name == LinePattern.Solid.Name ? null : SKPathEffect.CreateDash(intervals, 0);
            paint.Color = item.LineColor.ToSKColor();
            paint.StrokeWidth = 2.5f;
            paint.PathEffect = dashes;
            paint.IsStroke = true;

            // Skia's SVG writer keeps the dashes of a path, but not those of a line.
            using SKPath line = new();
            line.AddPoly([new(x, y), new(x + SymbolWidth, y)], close: false);
            canvas.DrawPath(line, paint);
        }

        if (item.MarkerSize > 0 && item.MarkerShape != MarkerShape.None)
        {
            MarkerStyle marker = new(item.MarkerShape, MarkerSize, item.MarkerFillColor);
            using Paint markerPaint = ScottPlot.Paint.NewDisposablePaint();
            Drawing.DrawMarker(canvas, markerPaint, new(x + (hasLine ? SymbolWidth / 2 : 20), y), marker);
        }
        else if (!hasLine)
        {
            paint.Color = item.FillColor.ToSKColor();
            canvas.DrawRect(x + 8, y - 6, 20, 12, paint);
        }
    }

    private sealed record Key(LegendItem Item, float X, float Y, List<string> Lines);
}
