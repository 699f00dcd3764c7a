using ScottPlot;
using ScottPlot.TickGenerators;

namespace PassML.Studies;

/// <summary>NMSE against the horizon, with its data beside it. Markers keep the curves apart in grey.</summary>
internal static class NmseFigure
{
    /// <summary>The figure's files, beside a file of forecasts: the PNG, the SVG and the CSV.</summary>
    public static string[] Paths(string forecasts) =>
        [
            .. ((string[])["png", "svg", "csv"]).Select(extension =>
                Path.ChangeExtension(forecasts, $"nmse.{extension}")
            ),
        ];

    public static OutputFile[] Files(NmseTable table, string forecasts, bool isForColumn)
    {
        using IDisposable? style = isForColumn ? FigureStyle.ForColumn() : null;
        Plot plot = Panel.Create("The error against the later rows", "rows ahead", "NMSE (dB)");
        List<object?[]> data =
        [
            ["predictor", "ahead", "nmseDb", "interval95"],
        ];
        foreach ((int series, (string name, (int Ahead, ForecastScore Score)[] points)) in table.Curves.Index())
        {
            double[] Of(Func<(int Ahead, ForecastScore Score), double> value) => [.. points.Select(value)];
            plot.Curve(
                series,
                name,
                Of(point => point.Ahead),
                Of(point => point.Score.Db),
                Of(point => point.Score.Interval95)
            );
            data.AddRange(
                points.Select(point => new object?[] { name, point.Ahead, point.Score.Db, point.Score.Interval95 })
            );
        }

        plot.Axes.Bottom.TickGenerator = new NumericManual(
            [.. table.Horizons.Select(rows => (double)rows)],
            [.. table.Horizons.Select(rows => $"{rows}")]
        );

        Figure figure = Figure.Draw("nmse", [plot], columns: 1, panelWidth: 720, panelHeight: 420);
        string[] paths = Paths(forecasts);
        return
        [
            OutputFile.Of(paths[0], figure.Png),
            OutputFile.Of(paths[1], figure.Svg),
            new(paths[2], stream => CsvTableWriter.WriteRows(stream, data)),
        ];
    }
}
