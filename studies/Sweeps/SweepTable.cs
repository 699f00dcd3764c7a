namespace PassML.Studies;

/// <summary>results.csv: a row for each point.</summary>
internal static class SweepTable
{
    private static readonly string[] Figures =
    [
        "meanSumRate",
        "standardError",
        "interval95",
        "drops",
        "meanObjective",
        "objectiveStandardError",
        "meanMinRate",
        "unservedShare",
        "dropsWithUnservedShare",
        "userRate5thPercentile",
        "jainIndex",
    ];

    public static IEnumerable<IEnumerable<object?>> Cells(Sweep sweep, IReadOnlyList<SweepRow> rows)
    {
        // These come late, and only if some point has them, so that the other columns keep their places.
        bool IsGiven(string key) => rows.Any(row => row.Result?[key] is not null);
        string[] optional = [.. Evaluation.OptionalKeys.Where(IsGiven)];
        string[] intervals = [.. Evaluation.IntervalKeys.Except(Figures).Where(IsGiven)];
        yield return
        [
            .. sweep.Axes.SelectMany(axis => axis.Keys),
            "method",
            "seed",
            .. Figures,
            "precoder",
            "status",
            "error",
            "point",
            "passmlVersion",
            .. optional,
            "knowledge",
            "elements",
            "radioChains",
            "predictor",
            .. intervals,
            "enoughDataToSay",
            "mbpsAreIdeal",
            "gain",
            "gainInterval95",
            "rates",
        ];

        Dictionary<(SweepCell, long), SweepRow> firsts = rows.Where(row => row.Point.Design == sweep.Designs[0])
            .ToDictionary(row => (row.Point.Cell, row.Seed));
        foreach (SweepRow row in rows)
        {
            SweepPoint point = row.Point;
            IEnumerable<object?> settings = sweep.Axes.SelectMany(
                (axis, i) => axis.Keys.Select((_, key) => SweepAxis.Cell(axis.ValueOf(key, point.Cell.Indices[i])))
            );
            IEnumerable<object?> figures = Figures.Select(figure => (object?)row.Result?[figure]?.Number);
            SweepRow first = firsts.GetValueOrDefault((point.Cell, point.Seed), row);
            (double Gain, double? Interval95)? gain = row == first ? null : row.GainOver(first);
            string? file = row.IsDone ? $"points/{point.Key}.json" : null;
            yield return
            [
                .. settings,
                point.Design.Name,
                point.Seed,
                .. figures,
                row.Precoder,
                row.Status,
                row.Error,
                file,
                row.Version,
                .. optional.Select(figure => (object?)row.Result?[figure]?.Number),
                row.Knowledge,
                row.Elements,
                row.RadioChains,
                row.Predictor,
                .. intervals.Select(key => (object?)row.Result?[key]?.Number),
                row.Result?["enoughDataToSay"]?.ToString(),
                row.MbpsAreIdeal?.ToString().ToLowerInvariant(),
                gain?.Gain,
                gain?.Interval95,
                sweep.SavesRates && row.IsDone ? $"points/{PointStore.RatesName(point.Key)}" : null,
            ];
        }
    }
}
