using ScottPlot;
using ScottPlot.TickGenerators;

namespace PassML.Studies;

/// <summary>
/// A sweep's figures: the objective against its longest axis, a curve for each method, and a panel for each setting of
/// the others.
/// </summary>
internal static class SweepPlots
{
    private const int MostFigures = 20;
    private const int NoAxis = -1;

    /// <summary>A title is broken into lines of about this many letters.</summary>
    private const int TitleLetters = 56;

    /// <summary>In a column they stand one above another, and three fill a page.</summary>
    private static int PanelsPerFigure => FigureStyle.IsForColumn ? 3 : 12;

    /// <summary>Every file that the figures of any sweep may have in this folder.</summary>
    public static IEnumerable<string> Paths(string folder) =>
        Enumerable
            .Range(0, MostFigures)
            .Select(NameOf)
            .SelectMany(Figure.FileNames)
            .Select(name => Path.Combine(folder, name));

    public static IEnumerable<Figure> Draw(Sweep sweep, IReadOnlyList<SweepRow> rows)
    {
        SweepRow[] done = [.. rows.Where(row => row.IsDone)];
        (Series[] series, string shared) = sweep.Labels.Of(done);
        int along =
            sweep.Axes.Length == 0
                ? NoAxis
                : sweep
                    .Axes.Index()
                    .MaxBy(axis => (axis.Item.Shown.Count, axis.Item.Shown[0].IsNumber, axis.Index))
                    .Index;
        string Title(SweepRow row)
        {
            IEnumerable<(int Index, SweepAxis Item)> others = sweep.Axes.Index().Where(axis => axis.Index != along);
            return string.Join(
                ", ",
                others.Select(axis =>
                    $"{Panel.Printable(sweep.Labels.Of(axis.Item))} = "
                    + Panel.Printable($"{SweepAxis.Cell(axis.Item.Shown[row.Point.Cell.Indices[axis.Index]])}")
                )
            );
        }

        IGrouping<string, SweepRow>[][] figures = [.. done.GroupBy(Title).Chunk(PanelsPerFigure)];
        if (figures.Length > MostFigures)
        {
            Notices.Raise(
                $"only the first {MostFigures * PanelsPerFigure} panels are drawn; results.csv has every point"
            );
        }

        foreach ((int number, IGrouping<string, SweepRow>[] panels) in figures.Take(MostFigures).Index())
        {
            int columns = panels.Length switch
            {
                1 => 1,
                <= 4 => 2,
                _ => 3,
            };
            Plot[] plots = [.. panels.Select(panel => Plot("", sweep, along, series, [.. panel]))];
            foreach ((int i, Plot plot) in plots.Index())
            {
                string title = i == 0 ? $"{Panel.Printable(shared)}\n{panels[i].Key}".Trim() : panels[i].Key;
                plot.Title(FigureStyle.IsForColumn ? title : Panel.Wrapped(title, TitleLetters));
            }

            yield return Figure.Draw(
                NameOf(number),
                plots,
                columns,
                panelWidth: columns == 1 ? 800 : 560,
                panelHeight: 420,
                needsTitle: sweep.Labels.HasTitle || sweep.Axes.Length > 1
            );
        }
    }

    /// <summary>One panel, against the sweep's axis number <paramref name="along"/>.</summary>
    public static Plot Plot(string title, Sweep sweep, int along, Series[] series, SweepRow[] rows)
    {
        SweepAxis? axis = along == NoAxis ? null : sweep.Axes[along];
        PlottedFigure figure = rows.Select(row => row.Scenario!.Link)
            .Select(link => link.Rule.Plotted(link))
            .Distinct()
            .ToArray()
            is [var only]
            ? only
            : new("meanObjective", "objectiveStandardError", "objectiveInterval95", "mean objective");
        Plot plot = Panel.Create(title, axis is null ? "" : sweep.Labels.Of(axis), sweep.Labels.OfY ?? figure.Label);
        foreach ((int number, Series curve) in series.Index())
        {
            double X(SweepRow row) => axis is null ? number : Place(axis, row.Point.Cell.Indices[along]);
            Mark[] marks =
            [
                .. rows.Where(row => row.Point.Design == curve.Design && row.Result![figure.Key] is not null)
                    .GroupBy(X)
                    .OrderBy(seeds => seeds.Key)
                    .Select(seeds => OverSeeds(seeds, figure)),
            ];
            if (marks.Length > 0)
            {
                plot.Curve(
                    number,
                    curve.Label,
                    [.. marks.Select(mark => mark.X)],
                    [.. marks.Select(mark => mark.Mean)],
                    [.. marks.Select(mark => mark.Interval)]
                );
            }
        }

        if (axis is { IsLogarithmic: true })
        {
            double[] places = [.. axis.Shown.Select((_, i) => Place(axis, i))];
            plot.Axes.Bottom.SetTicks(places, [.. axis.Shown.Select(value => Names.Roughly(value.Number))]);
        }
        else if (axis is not null && IsNumeric(axis) && axis.Shown.All(value => double.IsInteger(value.Number)))
        {
            plot.Axes.Bottom.TickGenerator = new NumericAutomatic { IntegerTicksOnly = true };
        }
        else if (axis is null || !IsNumeric(axis))
        {
            IEnumerable<string> names = axis?.Shown.Select(value => $"{SweepAxis.Cell(value)}")
                ?? series.Select(_ => ""); // the legend names them
            string[] labels = [.. names.Select(Panel.Printable)];
            plot.Axes.Bottom.SetTicks([.. labels.Select((_, i) => (double)i)], labels);
            plot.Axes.AutoScale();
            plot.Axes.SetLimitsX(-0.5, labels.Length - 0.5);
        }

        return plot;
    }

    private static bool IsNumeric(SweepAxis axis) => axis.Shown.All(value => value.IsNumber);

    /// <summary>Where a value is drawn. Those that are not numbers are evenly spaced.</summary>
    private static double Place(SweepAxis axis, int index)
    {
        if (!IsNumeric(axis))
        {
            return index;
        }

        return axis.IsLogarithmic ? Math.Log10(axis.Shown[index].Number) : axis.Shown[index].Number;
    }

    private static string NameOf(int figure) => figure == 0 ? "sweep" : $"sweep-{figure + 1}";

    /// <summary>
    /// Seeds are averaged, and the 95 % interval is the wider of what the drops and the seeds' own spread give.
    /// </summary>
    private static Mark OverSeeds(IGrouping<double, SweepRow> seeds, PlottedFigure figure)
    {
        RunningMean mean = RunningMean.Of(seeds.Select(row => row[figure.Key]));
        double fromDrops =
            Math.Sqrt(seeds.Sum(row => Math.Pow(row.Result![figure.ErrorKey]?.Number ?? 0, 2))) / mean.Count;
        long drops = (long)seeds.Sum(row => row["drops"]);

        // A run over time has few degrees of freedom, and so a wider interval than its drops would give.
        double Widening(SweepRow row) =>
            row.Result![figure.IntervalKey]?.Number / row.Result[figure.ErrorKey]?.Number
            ?? row.Result["interval95"]?.Number / row.Result["standardError"]?.Number // all that older points have
            ?? 0;
        double widening = seeds.Max(Widening);
        double interval = RunningMean.HalfWidth95(Math.Max(mean.StandardError, fromDrops), drops);
        return new(
            seeds.Key,
            mean.Mean,
            double.IsFinite(widening) ? Math.Max(interval, widening * fromDrops) : interval
        );
    }

    /// <summary>A method's curve, and its name in the legend.</summary>
    public sealed record Series(Design Design, string Label);

    private sealed record Mark(double X, double Mean, double Interval);
}
