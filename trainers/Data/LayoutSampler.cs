namespace PassML.Trainers;

internal enum LayoutKind
{
    Even,
    Random,
    Grouped,
    Mixed,
}

/// <summary>Layouts for training data: what a network will meet before, during and after placement.</summary>
internal sealed class LayoutSampler(Scenario scenario)
{
    private readonly FeasibleSet[] _feasibleSets = FeasibleSet.All(scenario);
    private readonly Layout _even = Layout.Even(scenario);

    public Layout Draw(LayoutKind kind, ref Rng rng)
    {
        kind = kind == LayoutKind.Mixed ? (LayoutKind)rng.Below(3) : kind;
        if (kind == LayoutKind.Even)
        {
            return _even;
        }

        double[] x = new double[_even.Positions.Length];

        // Where users crowd, the groups of all waveguides gather there too.
        (double middle, double reach) =
            kind == LayoutKind.Grouped && rng.Chance(0.3) ? (rng.Uniform(), rng.LogUniform(0.005, 0.2)) : (0.5, 0.5);
        for (int n = 0; n < _feasibleSets.Length; n++)
        {
            // A gap of λ/n_eff points a group straight down; the gaps here swing it to either side.
            Span<double> row = x.AsSpan(n * _even.Antennas, _even.Antennas);
            int size =
                kind == LayoutKind.Random ? 1
                : rng.Chance(0.6) ? row.Length
                : (row.Length + 1) / 2;
            for (int first = 0; first < row.Length; first += size)
            {
                double start = scenario.Area.Length * rng.Uniform(middle - reach, middle + reach);
                double gap = scenario.Wavelength * rng.LogUniform(0.5, 2);
                for (int l = first; l < Math.Min(row.Length, first + size); l++)
                {
                    row[l] = start + (l - first) * gap;
                }
            }

            row.Sort();
        }

        return new Layout(_even.Waveguides, _even.Antennas, x).Project(_feasibleSets);
    }
}
