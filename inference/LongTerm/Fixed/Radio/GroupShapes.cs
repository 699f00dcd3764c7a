namespace PassML.Inference.LongTerm.Fixed.Radio;

/// <summary>
/// Layouts with one compact group on each waveguide. Every further group would add Doppler tones to each entry of H,
/// and so errors to its forecast. A group has three coordinates, each from 0 to 1: its place, its aim and its beam's
/// width.
/// </summary>
internal sealed class GroupShapes(Scenario scenario)
{
    public const int PerGroup = 3;

    /// <summary>
    /// An aim is the cosine of an angle from the waveguide. A little past ±1 it narrows a beam along it.
    /// </summary>
    private const double FurthestAim = 1.15;

    /// <summary>The most by which the aim changes from a group's first gap to its last.</summary>
    private const double WidestSweep = 1.6;

    /// <summary>Keeps a gap finite where the signal in the waveguide is as fast as that in the air.</summary>
    private const double LeastCyclesPerWavelength = 0.2;

    private readonly FeasibleSet[] _feasibleSets = FeasibleSet.All(scenario);

    public int Dimensions => PerGroup * _feasibleSets.Length;

    /// <summary>The nearest feasible layout to the groups at these coordinates.</summary>
    public Layout At(ReadOnlySpan<double> coordinates)
    {
        int antennas = scenario.Waveguides.Antennas;
        double[] x = new double[_feasibleSets.Length * antennas];
        for (int n = 0; n < _feasibleSets.Length; n++)
        {
            ReadOnlySpan<double> own = coordinates.Slice(n * PerGroup, PerGroup);
            double aim = FurthestAim * (2 * Math.Clamp(own[1], 0, 1) - 1);
            double sweep = WidestSweep * (2 * Math.Clamp(own[2], 0, 1) - 1);
            Lay(x.AsSpan(n * antennas, antennas), Math.Clamp(own[0], 0, 1), aim, sweep);
        }

        return new Layout(_feasibleSets.Length, antennas, x).Project(_feasibleSets);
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
