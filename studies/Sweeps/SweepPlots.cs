using ScottPlot;

namespace PassML.Studies;

/// <summary>A sweep's figures: the objective against its longest axis, a curve for each method, and a panel for each setting of the others.</summary>
internal static class SweepPlots
{
    private const int PanelsPerFigure = 12, MostFigures = 20;

    public static IEnumerable<Figure> Draw(Sweep sweep, SweepRow[] rows)
    {
        int along = sweep.Axes.Length == 0 ? -1 : sweep.Axes.Index().MaxBy(axis => (axis.Item.Values.Count, axis.Item.Values[0].IsNumber, axis.Index)).Index;
        string Title(SweepRow row) => string.Join(", ", sweep.Axes.Index().Where(axis => axis.Index != along).Select(axis => $"{axis.Item.Name} = {axis.Item.Cell(row.Point.Cell.Indices[axis.Index])}"));
        return rows.Where(row => row.Result is not null).GroupBy(Title).Chunk(PanelsPerFigure).Take(MostFigures).Select((panels, i) =>
        {
            int columns = panels.Length switch { 1 => 1, <= 4 => 2, _ => 3 };
            Plot[] plots = [.. panels.Select(panel => Plot(panel.Key, along < 0 ? null : sweep.Axes[along], along, [.. sweep.Designs.Select(design => (design, design.Name))], [.. panel]))];
            return Figure.Draw(i == 0 ? "sweep" : $"sweep-{i + 1}", plots, columns, columns == 1 ? 800 : 560, 420);
        });
    }

    /// <summary>One panel. Seeds are averaged, and the 95 % interval is the wider of what the drops and the seeds' own spread give.</summary>
    public static Plot Plot(string title, SweepAxis? axis, int along, (Design Design, string Label)[] series, SweepRow[] rows)
    {
        string[] objectives = [.. rows.Select(row => row.Point.Cell.Scenario!.Link.ObjectiveName).Distinct()];
        Plot plot = Panel.Create(title, axis is null ? "method" : Label(axis), $"mean {(objectives is [var only] ? only : "objective")} ({Panel.RateUnit})");
        bool numeric = axis?.Values.All(value => value.IsNumber) == true;
        foreach ((int s, (Design design, string label)) in series.Index())
        {
            double X(SweepRow row) => axis is null ? s : numeric ? axis.Values[row.Point.Cell.Indices[along]].Number : row.Point.Cell.Indices[along];
            IGrouping<double, SweepRow>[] points = [.. rows.Where(row => row.Point.Design == design).GroupBy(X).OrderBy(point => point.Key)];
            RunningMean[] means = [.. points.Select(point => RunningMean.Of(point.Select(row => row["meanObjective"])))];
            double[] errors = [.. points.Select((point, i) => RunningMean.HalfWidth95(
                Math.Max(means[i].StandardError, Math.Sqrt(point.Sum(row => Math.Pow(row["objectiveStandardError"], 2))) / means[i].Count), (long)point.Sum(row => row["drops"])))];
            if (points.Length > 0)
            {
                plot.Curve(s, label, [.. points.Select(point => point.Key)], [.. means.Select(mean => mean.Mean)], errors);
            }
        }

        if (!numeric)
        {
            string[] labels = axis is null ? [.. series.Select(item => item.Label)] : [.. axis.Values.Select((_, i) => Panel.Printable($"{axis.Cell(i)}"))];
            plot.Axes.Bottom.SetTicks([.. labels.Select((_, i) => (double)i)], labels);
            plot.Axes.AutoScale();
            plot.Axes.SetLimitsX(-0.5, labels.Length - 0.5);
        }

        return plot;
    }

    /// <summary>Most keys carry their unit in their name; lengths do not.</summary>
    private static string Label(SweepAxis axis) => axis.Keys[0].Split('.')[^1].ToLowerInvariant() switch
    {
        "powerdbm" => "transmit power (dBm)",
        "length" or "width" or "height" or "minspacing" or "positionerror" or "grid" or "spread" or "radius" => $"{axis.Name} (m)",
        _ => axis.Name,
    };
}
