namespace PassML.Inference.LongTerm.Fixed.Search;

/// <summary>
/// The ways to fill one waveguide's points, each as a row of a layout. A switched row has from one to L antennas on.
/// </summary>
internal sealed class ActivationPatterns(FeasibleSet feasible, int antennas)
{
    public double[] Points { get; } = [.. feasible.Points()];

    /// <summary>How many there are. It can be far beyond any whole number type.</summary>
    public double Count =>
        Enumerable.Range(1, antennas).Sum(on => MathNet.Numerics.SpecialFunctions.Binomial(Points.Length, on));

    public IEnumerable<double[]> All() => Extend([], from: 0);

    /// <summary>The row in which these points are on.</summary>
    public double[] Row(IEnumerable<double> on) =>
        [.. on.Order().Concat(Enumerable.Repeat(Layout.Off, antennas)).Take(antennas)];

    public double[] Any(ref Rng rng)
    {
        double[] shuffled = [.. Points];
        rng.Shuffle(shuffled.AsSpan());
        return Row(shuffled.Take(1 + rng.Below(antennas)));
    }

    /// <summary>The rows with one more antenna on, one fewer, or one in place of another.</summary>
    public IEnumerable<double[]> Neighbours(double[] row)
    {
        double[] on = row[..Layout.CountOn(row)];
        double[] off = [.. Points.Except(on)];
        double[][] fewer = [.. on.Select(x => Array.FindAll(on, other => other != x))];
        IEnumerable<double[]> grown = on.Length < antennas ? fewer.Prepend(on) : fewer;
        IEnumerable<IEnumerable<double>> added = from rest in grown from x in off select rest.Append(x);
        return fewer.Where(rest => rest.Length > 0).Concat(added).Select(Row);
    }

    private IEnumerable<double[]> Extend(double[] on, int from)
    {
        for (int point = from; point < Points.Length && on.Length < antennas; point++)
        {
            double[] more = [.. on, Points[point]];
            yield return Row(more);
            foreach (double[] row in Extend(more, point + 1))
            {
                yield return row;
            }
        }
    }
}
