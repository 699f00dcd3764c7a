using PassML.Inference.LongTerm.Rivals;

namespace PassML.Inference.LongTerm.Fixed.Radio;

/// <summary>
/// <see cref="GroupShapes"/> on waveguides that may lie anywhere: their coordinates, and then each y.
/// </summary>
internal sealed class WaveguideShapes(Scenario scenario, Position[] users) : IShapes
{
    private readonly GroupShapes _groups = new(scenario);
    private readonly int _count = scenario.Waveguides.Count;

    /// <summary>
    /// A third of the starts have the even spread, and the others lie over some users, in rising order.
    /// </summary>
    public double[] Any(ref Rng rng)
    {
        double[] groups = _groups.Any(ref rng);
        IEnumerable<double> y = rng.Chance(1.0 / 3)
            ? Enumerable.Range(0, _count).Select(scenario.WaveguideY)
            : PlainPlaces.AnyOf(users, _count, ref rng).Select(place => place.Y).Order();
        return [.. groups, .. y.Select(metres => MountingRange.ShareOf(metres, scenario.Area.Width))];
    }

    public Installation Install(ReadOnlySpan<double> shape)
    {
        double[] y =
        [
            .. shape[^_count..].ToArray().Select(share => MountingRange.MetresOf(share, scenario.Area.Width)),
        ];
        return new(scenario.Waveguides with { Y = y, SearchY = false }, _groups.At(shape[..^_count]));
    }
}
