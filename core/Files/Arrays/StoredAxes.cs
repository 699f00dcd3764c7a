namespace PassML.Core;

/// <summary>The axes of an array as its file has them, so that a result can be written in the same order.</summary>
/// <param name="Names">What each axis was read as.</param>
/// <param name="Lengths">Their lengths.</param>
internal sealed record StoredAxes(string[] Names, long[] Lengths)
{
    /// <summary>A table with these axes. Unless its records stay in their order, it is held in memory.</summary>
    /// <param name="table">In the standard order. One that is not complex has no axis for its parts.</param>
    public Table Arrange(Table table)
    {
        int[] kept =
        [
            .. Enumerable.Range(0, Names.Length).Where(i => table.Kind.IsComplex || Names[i] != AxisOrder.Parts),
        ];
        (string[] names, int[] lengths) = ([.. kept.Select(i => Names[i])], [.. kept.Select(i => (int)Lengths[i])]);
        bool hasParts = names.Contains(AxisOrder.Parts);
        TableKind kind = new(table.Kind.Name, names, names, hasParts ? ["part"] : table.Kind.ValueColumns);

        // The step in the standard table along each stored axis, and then along a cell's numbers.
        int StrideOf(string name) =>
            Array.IndexOf(table.Kind.Axes, name) is >= 0 and var axis ? table.Kind.Width(table.Shape[axis..]) : 1;
        (int Length, int Stride)[] steps = [.. lengths.Zip(names.Select(StrideOf)), (kind.ValueColumns.Length, 1)];
        int[] places = steps[1..]
            .Aggregate((int[])[0], (outer, axis) =>
                [.. outer.SelectMany(start => Enumerable.Range(0, axis.Length).Select(i => start + i * axis.Stride))]
            );

        ReadOnlyMemory<double> Record(ReadOnlyMemory<double> values, int start)
        {
            double[] record = new double[places.Length];
            ReadOnlySpan<double> source = values.Span[start..];
            for (int i = 0; i < record.Length; i++)
            {
                record[i] = source[places[i]];
            }

            return record;
        }

        IEnumerable<ReadOnlyMemory<double>> Records()
        {
            IEnumerable<ReadOnlyMemory<double>> blocks = names[0] == table.Kind.Axes[0] ? table.Chunks : [Whole(table)];
            foreach (ReadOnlyMemory<double> block in blocks)
            {
                for (int record = 0; record < block.Length / places.Length; record++)
                {
                    yield return Record(block, record * steps[0].Stride);
                }
            }
        }

        return new(kind, lengths[0], lengths[1..], Records());
    }

    private static double[] Whole(Table table)
    {
        ScenarioRules.Require(
            table.Count * table.Width <= Limits.ValuesInMemory,
            table.Kind.Name,
            $"are over the limit of {Limits.ValuesInMemory} numbers for this order; save the input with time first"
        );
        (double[] all, int done) = (new double[table.Count * table.Width], 0);
        foreach (ReadOnlyMemory<double> chunk in table.Chunks)
        {
            chunk.CopyTo(all.AsMemory(done));
            done += chunk.Length;
        }

        return all;
    }
}
