namespace PassML.Inference;

/// <summary>
/// The phase from one waveguide's feed to a place on the floor, (r + n_eff·x)/λ cycles by way of an antenna at x. It rises
/// with x, so antennas a whole number of cycles apart add up at that place: a leaky-wave array aimed at it.
/// </summary>
internal readonly struct Aim(SearchSpace space, int waveguide, Position target)
{
    private readonly double _index = space.Scenario.Waveguides.EffectiveIndex;
    private readonly double _wavelength = space.Scenario.Wavelength;
    private readonly double _across =
        Math.Pow(space.Scenario.WaveguideY(waveguide) - target.Y, 2) + Math.Pow(space.Clearance, 2);

    public double Cycles(double x) => (Distance(x) + _index * x) / _wavelength;

    /// <summary>The place near <paramref name="x"/> with this phase, by Newton's method.</summary>
    public double Where(double cycles, double x)
    {
        for (int step = 0; step < 4; step++)
        {
            x += (cycles - Cycles(x)) / Slope(x);
        }

        return x;
    }

    /// <summary>|Σ exp(−jφ)|²: how well the antennas add up at the target.</summary>
    public double Coherence(ReadOnlySpan<double> antennas)
    {
        double re = 0;
        double im = 0;
        foreach (double x in antennas)
        {
            (double sin, double cos) = double.SinCosPi(2 * Cycles(x));
            re = re + cos;
            im = im + sin;
        }

        return re * re + im * im;
    }

    /// <summary>Lays a group around <paramref name="centre"/>, in phase at the target, skipping <paramref name="skip"/> cycles in each gap.</summary>
    public void Focus(Span<double> group, double centre, int skip)
    {
        Track track = space.Tracks[waveguide];
        double slope = Slope(centre);
        double span = (group.Length - 1) * (Math.Max(1, Math.Ceiling(track.Step * slope)) + skip) / slope;
        group[0] = track.Nearest(Math.Max(0, Math.Min(centre - span / 2, track.Length - span * 1.01)));
        for (int l = 1; l < group.Length; l++)
        {
            group[l] = Next(group[l - 1] + Math.Max(track.Step, 1e-3 * _wavelength) + skip / slope, Cycles(group[0]));
        }
    }

    /// <summary>The first allowed place from <paramref name="from"/> on that is in phase; of discrete places, the best of the next few.</summary>
    public double Next(double from, double phase)
    {
        Track track = space.Tracks[waveguide];
        double best = from;
        double bestScore = double.MinValue;
        for (int tried = 0; tried < 8 && double.IsFinite(track.AtOrAfter(from)); tried++)
        {
            double ideal = Where(phase + Math.Ceiling(Cycles(from) - phase), from);
            double x = Math.Max(track.Nearest(ideal), track.AtOrAfter(from));
            double score = double.CosPi(2 * (Cycles(x) - phase)) - 0.08 * tried;
            (best, bestScore, from) = score > bestScore ? (x, score, x) : (best, bestScore, x);
            from += 1e-3 * _wavelength;
            if (bestScore > 0.92 - 0.08 * tried)
            {
                break;
            }
        }

        return best;
    }

    private double Distance(double x) => Math.Sqrt((x - target.X) * (x - target.X) + _across);

    // Far behind the target on a waveguide of index 1 the phase hardly moves; the floor keeps the steps bounded.
    private double Slope(double x) => Math.Max(0.02, (x - target.X) / Distance(x) + _index) / _wavelength;
}
