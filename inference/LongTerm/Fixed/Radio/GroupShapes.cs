namespace PassML.Inference.LongTerm.Fixed.Radio;

/// <summary>
/// Layouts with one compact group on each waveguide. Every further group would add Doppler tones to each entry of H,
/// and so errors to its forecast. A group has three coordinates: its place, its aim and its beam's width. Among bodies
/// and blockers, a second path may be worth those errors. Three more coordinates then say whether the antennas are
/// split into two or four groups, and give the last group's place and aim. The others lie evenly between.
/// </summary>
internal sealed class GroupShapes(Scenario scenario) : IShapes
{
    /// <summary>
    /// An aim is the cosine of an angle from the waveguide. A little past ±1 it narrows a beam along it.
    /// </summary>
    private const double FurthestAim = 1.15;

    /// <summary>The most by which the aim changes from a group's first gap to its last.</summary>
    private const double WidestSweep = 1.6;

    /// <summary>Keeps a gap finite where the signal in the waveguide is as fast as that in the air.</summary>
    private const double LeastCyclesPerWavelength = 0.2;

    private readonly FeasibleSet[] _feasibleSets = FeasibleSet.All(scenario);

    private readonly int _perWaveguide = scenario.HasScreens ? 6 : 3;

    private enum Coordinate
    {
        Place,
        Aim,
        Sweep,
        Split,
        LastPlace,
        LastAim,
    }

    /// <summary>
    /// What suits one waveguide mostly suits the others, so in most starts they differ only in their places.
    /// </summary>
    public double[] Any(ref Rng rng)
    {
        double[] shape = new double[_perWaveguide * _feasibleSets.Length];
        foreach (ref double coordinate in shape.AsSpan())
        {
            coordinate = rng.Uniform();
        }

        bool areAlike = rng.Chance(0.75);
        bool IsPlace(int i) => (Coordinate)(i % _perWaveguide) is Coordinate.Place or Coordinate.LastPlace;
        return [.. shape.Select((own, i) => areAlike && !IsPlace(i) ? shape[i % _perWaveguide] : own)];
    }

    public Installation Install(ReadOnlySpan<double> shape) => new(scenario.Waveguides, At(shape));

    /// <summary>The nearest feasible layout to the groups at these coordinates.</summary>
    public Layout At(ReadOnlySpan<double> coordinates)
    {
        int antennas = scenario.Waveguides.Antennas;
        double[] x = new double[_feasibleSets.Length * antennas];
        for (int n = 0; n < _feasibleSets.Length; n++)
        {
            LayWaveguide(
                x.AsSpan(n * antennas, antennas),
                coordinates.Slice(n * _perWaveguide, _perWaveguide).ToArray()
            );
        }

        return new Layout(_feasibleSets.Length, antennas, x).Project(_feasibleSets);
    }

    private void LayWaveguide(Span<double> x, double[] own)
    {
        double Of(Coordinate coordinate) => Math.Clamp(own[(int)coordinate], 0, 1);

        // One group is mostly best, so it has most of the range, and four have the least.
        int wanted = !scenario.HasScreens
            ? 1
            : Of(Coordinate.Split) switch
            {
                < 0.6 => 1,
                < 0.85 => 2,
                _ => 4,
            };
        int groups = Math.Min(wanted, x.Length);
        double sweep = WidestSweep * (2 * Of(Coordinate.Sweep) - 1);
        for (int group = 0; group < groups; group++)
        {
            double Between(Coordinate first, Coordinate last) =>
                group == 0 ? Of(first) : double.Lerp(Of(first), Of(last), group / (groups - 1.0));
            double aim = FurthestAim * (2 * Between(Coordinate.Aim, Coordinate.LastAim) - 1);
            Span<double> antennas = x[(group * x.Length / groups)..((group + 1) * x.Length / groups)];
            Lay(antennas, Between(Coordinate.Place, Coordinate.LastPlace), aim, sweep);
        }

        x.Sort();
    }

    /// <summary>Two antennas are in phase at the cosine u if they are a multiple of λ/(n_eff + u) apart.</summary>
    private void Lay(Span<double> group, double place, double aim, double sweep)
    {
        for (int l = 1; l < group.Length; l++)
        {
            double cosine = aim + sweep * ((l - 0.5) / (group.Length - 1) - 0.5);
            double cycle =
                scenario.Wavelength / Math.Max(LeastCyclesPerWavelength, scenario.Waveguides.EffectiveIndex + cosine);
            group[l] = group[l - 1] + cycle * Math.Max(1, Math.Ceiling(scenario.MinSpacing / cycle));
        }

        double start = place * Math.Max(0, scenario.Area.Length - group[^1]);
        foreach (ref double x in group)
        {
            x += start;
        }
    }
}
