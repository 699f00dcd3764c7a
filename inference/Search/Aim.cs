namespace PassML.Inference;

/// <summary>
/// The phase from one waveguide's feed to a place on the floor, (r + n_eff·x)/λ cycles by way of an antenna at x. It rises
/// with x, so antennas a whole number of cycles apart add up at that place: a leaky-wave array aimed at it.
/// </summary>
/// <param name="scenario">The room.</param>
/// <param name="track">Where on the waveguide antennas may sit.</param>
/// <param name="targetX">The place, along the waveguide.</param>
/// <param name="across">Its squared distance from the waveguide.</param>
internal readonly struct Aim(Scenario scenario, Track track, double targetX, double across)
{
    private const int NewtonSteps = 4;

    /// <summary>In wavelengths: enough to get past a place, and too little to skip the next.</summary>
    private const double Nudge = 1e-3;

    // Of discrete places, this many are tried. Each cycle further on costs this much of cos(phase error).
    private const int PlacesTried = 8;
    private const double CostOfSkipping = 0.08;

    /// <summary>Far behind the target on a waveguide of index 1 the phase hardly moves; this floor keeps steps bounded.</summary>
    private const double LeastSlope = 0.02;

    private readonly double _index = scenario.Waveguides.EffectiveIndex;
    private readonly double _wavelength = scenario.Wavelength;

    /// <summary>The least advance from one antenna to the next.</summary>
    public double LeastGap => Math.Max(track.Step, Nudge * _wavelength);

    public double Cycles(double x) => (Distance(x) + _index * x) / _wavelength;

    /// <summary>The place near <paramref name="x"/> with this phase, by Newton's method.</summary>
    public double Where(double cycles, double x)
    {
        for (int step = 0; step < NewtonSteps; step++)
        {
            x += (cycles - Cycles(x)) / Slope(x);
        }

        return x;
    }

    /// <summary>|Σ exp(−jφ)|²: how well the antennas add up at the target.</summary>
    public double Coherence(ReadOnlySpan<double> antennas)
    {
        (double re, double im) = (0, 0);
        foreach (double x in antennas)
        {
            (double sin, double cos) = double.SinCosPi(2 * Cycles(x));
            re += cos;
            im += sin;
        }

        return re * re + im * im;
    }

    /// <summary>Lays a group around <paramref name="centre"/>, in phase at the target, skipping <paramref name="skip"/> cycles in each gap.</summary>
    public void Focus(Span<double> group, double centre, int skip)
    {
        const double SpanMargin = 1.01; // the slope changes a little along the group
        double slope = Slope(centre);
        double cyclesPerGap = Math.Max(1, Math.Ceiling(track.Step * slope)) + skip;
        double span = (group.Length - 1) * cyclesPerGap / slope;
        double start = Math.Min(centre - span / 2, track.Length - span * SpanMargin);
        group[0] = track.Nearest(Math.Max(0, start));
        for (int l = 1; l < group.Length; l++)
        {
            group[l] = Next(group[l - 1] + LeastGap + skip / slope, Cycles(group[0]));
        }
    }

    /// <summary>The first allowed place from <paramref name="from"/> on that is in phase; of discrete places, the best of the next few.</summary>
    public double Next(double from, double phase)
    {
        double best = from;
        double bestScore = double.MinValue;
        for (int tried = 0; tried < PlacesTried && double.IsFinite(track.AtOrAfter(from)); tried++)
        {
            double ideal = Where(phase + Math.Ceiling(Cycles(from) - phase), from);
            double x = Math.Max(track.Nearest(ideal), track.AtOrAfter(from));
            double score = double.CosPi(2 * (Cycles(x) - phase)) - CostOfSkipping * tried;
            if (score > bestScore)
            {
                (best, bestScore) = (x, score);
            }

            bool nextCannotWin = bestScore > 1 - CostOfSkipping - CostOfSkipping * tried;
            if (nextCannotWin)
            {
                break;
            }

            from = x + Nudge * _wavelength;
        }

        return best;
    }

    private double Distance(double x) => Math.Sqrt((x - targetX) * (x - targetX) + across);

    /// <summary>Cycles per metre: (cos θ + n_eff)/λ.</summary>
    private double Slope(double x) => Math.Max(LeastSlope, (x - targetX) / Distance(x) + _index) / _wavelength;
}
