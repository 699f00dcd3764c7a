namespace PassML.Studies;

/// <summary>Ways in which a sweep's figure can mislead.</summary>
internal static class SweepWarnings
{
    public static IEnumerable<string> Of(Sweep sweep, IReadOnlyList<SweepRow> rows)
    {
        SweepRow[] done = [.. rows.Where(row => row.IsDone)];
        IEnumerable<string> stored = done.SelectMany(row => row.Result!["warnings"]?.Items ?? [])
            .Select(warning => warning.Text);
        return
        [
            .. stored.Distinct(),
            .. OtherVersions(done),
            .. Unpaired(sweep, done),
            .. ChangesAlongCurves(done),
            .. UnlikeRivals(done),
            .. UnlikeKnowledge(done),
            .. WithoutEffect(sweep, done),
            .. SameNetworks(done),
        ];
    }

    private static IEnumerable<string> OtherVersions(SweepRow[] rows) =>
        from row in rows
        where row.Version != Product.Version
        group row by row.Version into older
        let points = Names.Counted(older.Count(), "point")
        select $"reusing {points} from PassML {older.Key}, and this is {Product.Version}; "
            + "--refresh computes them again";

    private static IEnumerable<string> Unpaired(Sweep sweep, SweepRow[] rows)
    {
        int count = rows.Count(row => !row.CanBePaired);
        if (count > 0 && sweep.Designs.Length > 1)
        {
            yield return $"reusing {Names.Counted(count, "point")} from a release that did not pair gains, "
                + "so their intervals are those of independent figures; --refresh computes them again";
        }
    }

    /// <summary>A precoder must change with the objective, the access or the direction, so that is no fault.</summary>
    private static IEnumerable<string> ChangesAlongCurves(SweepRow[] rows)
    {
        foreach (
            IGrouping<(Design Design, Precoder), SweepRow> curve in rows.GroupBy(row =>
                (row.Point.Design, Precoder.For(row.Scenario!.Link))
            )
        )
        {
            string?[] precoders = [.. curve.Select(row => row.Precoder).Distinct()];
            if (precoders.Length > 1)
            {
                string name = curve.Key.Design.Name;
                yield return $"the precoder of '{name}' changes across the grid ({string.Join(", ", precoders)}), "
                    + "which puts a step of its own in the curve; "
                    + $"'{name}+{Precoder.Select}' keeps to one";
            }
        }
    }

    /// <summary>The grid's axes, and the seeds, along which no method's figures change at all.</summary>
    private static IEnumerable<string> WithoutEffect(Sweep sweep, SweepRow[] rows)
    {
        // The seed counts as one more axis.
        static long[] PlaceOf(SweepRow row) => [.. row.Point.Cell.Indices.Select(index => (long)index), row.Seed];

        foreach ((int axis, string name) in sweep.Axes.Select(axis => axis.Name).Append("seeds").Index())
        {
            IGrouping<(Design, string), SweepRow>[] curves =
            [
                .. rows.GroupBy(row => (row.Point.Design, string.Join(',', PlaceOf(row).Where((_, i) => i != axis))))
                    .Where(curve => curve.Count() > 1),
            ];
            if (curves is not [] && curves.All(curve => curve.DistinctBy(FiguresOf).Count() == 1))
            {
                yield return $"'{name}' has no effect: each method has the very same figures at all of its values";
            }
        }
    }

    /// <summary>Copies of the shipped Transformers all hand a crowd over to the one shipped scheduler.</summary>
    private static IEnumerable<string> SameNetworks(SweepRow[] rows) =>
        from curve in rows.Where(row => row.Point.Design.NetworkName is not null).GroupBy(row => row.Method)
        group curve.Key by string.Join(' ', curve.Select(FiguresOf)) into alike
        where alike.Count() > 1
        select $"{string.Join(" and ", alike.Select(name => $"'{name}'"))} have the very same figures; they are one "
            + "network, or pretrained ones that leave more users than waveguides to the pretrained scheduler";

    private static string FiguresOf(SweepRow row) =>
        string.Join(' ', row.Result!.Fields.Where(field => field.Value.IsNumber).Select(field => field.Value));

    private static IEnumerable<string> UnlikeKnowledge(SweepRow[] rows) =>
        rows.GroupBy(row => row.Point.Cell)
            .Select(cell => cell.DistinctBy(row => row.Knowledge).ToArray())
            .Where(unlike => unlike.Length > 1)
            .Take(1)
            .Select(unlike =>
                $"'{unlike[0].Method}' has the knowledge '{unlike[0].Knowledge}' and '{unlike[1].Method}' has "
                + $"'{unlike[1].Knowledge}', so their gap is not the antennas' alone; "
                + $"only the simulate methods use the pilots"
            );

    /// <summary>Rivals that differ in both antennas and precoder, unless both name their precoders.</summary>
    private static IEnumerable<string> UnlikeRivals(SweepRow[] rows)
    {
        static bool AreUnlike(SweepRow first, SweepRow second)
        {
            Design a = first.Point.Design;
            Design b = second.Point.Design;
            bool sameAntennas =
                a.Placement == b.Placement
                && a.AtEdge == b.AtEdge
                && a.PerDrop == b.PerDrop
                && a.Controller == b.Controller;
            bool predicts = first.Scenario!.Pilots is not null && (a.Controller ?? b.Controller) is not null;
            return !predicts
                && first.Precoder != second.Precoder
                && !sameAntennas
                && !(a.StatesPrecoder && b.StatesPrecoder);
        }

        IEnumerable<(SweepRow First, SweepRow Second)> unlike =
            from cell in rows.GroupBy(row => row.Point.Cell)
            let rivals = cell.DistinctBy(row => row.Point.Design).ToArray()
            from first in rivals.Index()
            from second in rivals.Skip(first.Index + 1)
            where AreUnlike(first.Item, second)
            select (first.Item, second);
        foreach ((SweepRow first, SweepRow second) in unlike.DistinctBy(pair => pair.Second.Point.Design))
        {
            string rival = second.Point.Design.Name;
            yield return $"'{first.Point.Design.Name}' has the precoder {first.Precoder} "
                + $"and '{rival}' has {second.Precoder}, so their gap is not the antennas' alone; "
                + $"'{rival.Split('+')[0]}+{first.Precoder}' compares like with like";
        }
    }
}
