namespace PassML.Inference.LongTerm.Fixed.Search;

/// <summary>
/// The phase from one waveguide's feed to a place on the floor, (r + n_eff·(x − feed))/λ cycles by way of an antenna
/// at x. It rises with x, so antennas a whole number of cycles apart add up at that place: a leaky-wave array aimed at
/// it. Where the signal runs towards lower x, the phase's sign is turned, so that it still rises.
/// </summary>
/// <param name="scenario">The room.</param>
/// <param name="feasible">Where on the waveguide antennas may sit.</param>
/// <param name="targetX">The place, along the waveguide.</param>
/// <param name="across">Its squared distance from the waveguide.</param>
internal readonly struct PhaseAlignment(Scenario scenario, FeasibleSet feasible, double targetX, double across)
{
    private const int NewtonSteps = 4;

    /// <summary>In wavelengths: enough to get past a place, and too little to skip the next.</summary>
    private const double Nudge = 1e-3;

    // Of discrete places, this many are tried. Each cycle further on costs this much of cos(phase error).
    private const int PlacesTried = 8;
    private const double CostOfSkipping = 0.08;

    /// <summary>
    /// Far behind the target on a waveguide of index 1 the phase hardly moves; this floor keeps steps bounded.
    /// </summary>
    private const double LeastSlope = 0.02;

    private readonly double _index = scenario.Waveguides.EffectiveIndex;
    private readonly double _wavelength = scenario.Wavelength;

    /// <summary>The least advance from one antenna to the next.</summary>
    public double LeastGap => Math.Max(feasible.Step, Nudge * _wavelength);

    public double Cycles(double x) => Cycles(x, feasible.Feeds.Of(x), Heading(x));

    /// <summary>The place near <paramref name="x"/> with this phase, by Newton's method.</summary>
    public double Where(double cycles, double x)
    {
        (double feed, double heading) = (feasible.Feeds.Of(x), Heading(x));
        for (int step = 0; step < NewtonSteps; step++)
        {
            x += (cycles - Cycles(x, feed, heading)) / Slope(x, heading);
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

    /// <summary>
    /// Lays a group around <paramref name="centre"/>, in phase at the target, skipping <paramref name="skip"/> cycles
    /// in each gap.
    /// </summary>
    public void Focus(Span<double> group, double centre, int skip)
    {
        const double SpanMargin = 1.01; // the slope changes a little along the group
        if (feasible.Feeds.IsAggregate && group.Length == scenario.Waveguides.Antennas)
        {
            FocusAcrossSegments(group, centre);
            return;
        }

        Interval stretch = feasible.Feeds.Around(centre);
        double slope = Slope(centre, Heading(centre));
        double cyclesPerGap = Math.Max(1, Math.Ceiling(feasible.Step * slope)) + skip;
        double span = (group.Length - 1) * cyclesPerGap / slope;
        double start = Math.Min(centre - span / 2, stretch.To - span * SpanMargin);
        group[0] = feasible.Nearest(Math.Max(stretch.From, start));
        for (int l = 1; l < group.Length; l++)
        {
            group[l] = Next(group[l - 1] + LeastGap + skip / slope, Cycles(group[0]));
        }
    }

    /// <summary>
    /// The first allowed place from <paramref name="from"/> on that is in phase; of discrete places, the best of the
    /// next few.
    /// </summary>
    public double Next(double from, double phase)
    {
        double best = from;
        double bestScore = double.MinValue;
        for (int tried = 0; tried < PlacesTried && double.IsFinite(feasible.AtOrAfter(from)); tried++)
        {
            double ideal = Where(phase + Math.Ceiling(Cycles(from) - phase), from);
            double x = Math.Max(feasible.Nearest(ideal), feasible.AtOrAfter(from));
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

    /// <summary>
    /// One antenna is at the centre, and each other as near to it as its segment allows and in phase with it.
    /// </summary>
    private void FocusAcrossSegments(Span<double> row, double centre)
    {
        int anchor = Math.Clamp((int)(centre / feasible.Length * row.Length), 0, row.Length - 1);
        Interval own = feasible.Feeds.RangeOf(anchor, row);
        row[anchor] = Math.Clamp(centre, own.From, own.To);
        double phase = Cycles(row[anchor]);
        for (int l = anchor + 1; l < row.Length; l++)
        {
            double from = Math.Max(row[l - 1] + LeastGap, feasible.Feeds.RangeOf(l, row).From);
            row[l] = Where(phase + Math.Ceiling(Cycles(from) - phase), from);
        }

        for (int l = anchor - 1; l >= 0; l--)
        {
            double from = Math.Min(row[l + 1] - LeastGap, feasible.Feeds.RangeOf(l, row).To);
            row[l] = Where(phase + Math.Floor(Cycles(from) - phase), from);
        }
    }

    private double Cycles(double x, double feed, double heading) =>
        (heading * Distance(x) + _index * (x - feed)) / _wavelength;

    /// <summary>−1 where the signal runs towards lower x.</summary>
    private double Heading(double x) => Math.Max(x, feasible.Feeds.Extent.From) < feasible.Feeds.First ? -1 : 1;

    private double Distance(double x) => Math.Sqrt((x - targetX) * (x - targetX) + across);

    /// <summary>Cycles per metre: (cos θ + n_eff)/λ.</summary>
    private double Slope(double x, double heading) =>
        Math.Max(LeastSlope, heading * (x - targetX) / Distance(x) + _index) / _wavelength;
}
