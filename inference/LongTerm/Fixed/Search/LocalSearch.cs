namespace PassML.Inference.LongTerm.Fixed.Search;

/// <summary>
/// Improves one layout for a set amount of work, by random moves and gradient runs that must each pass a paired test.
/// </summary>
internal sealed class LocalSearch(SearchSpace space, LayoutComparer comparer, Rng rng)
{
    private const double GradientShare = 0.3;
    private const int GradientSteps = 60;

    /// <summary>
    /// A sample is left after this many samples' worth of work with no winner, so that no luck of it is fitted.
    /// </summary>
    private const long SamplesUntilStale = 30;

    private readonly LayoutMoves _moves = new(space, new(rng.Bits(), 0));
    private Rng _rng = rng;

    /// <param name="start">Where to start; it is not changed.</param>
    /// <param name="peers">Other layouts to borrow waveguides from.</param>
    /// <param name="work">Packs to evaluate.</param>
    /// <param name="cancel">Ends the climb early.</param>
    public double[] Climb(double[] start, IReadOnlyList<double[]> peers, long work, CancellationToken cancel)
    {
        // The more work there is, the smaller the gains that are worth proving.
        int sample = (int)Math.Clamp(6 * Math.Sqrt(work), 32, 8192);
        int gradientPacks = Math.Max(2, sample / 40);
        long begun = comparer.Work;
        long gradientWork = 0;

        // A gradient run cannot be cut short, so none is begun that would cost over twice the whole climb's work.
        bool usesGradient = !space.FeasibleSets[0].IsDiscrete && GradientSteps * gradientPacks <= 2 * work;
        bool IsOpen(long until) => comparer.Work < Math.Min(until, begun + work) && !cancel.IsCancellationRequested;

        double[] layout = [.. start];
        double[] candidate = new double[layout.Length];
        while (IsOpen(long.MaxValue))
        {
            // Each winner is replaced on fresh drops, so that luck on one sample does not add up.
            comparer.Hold(layout, _rng.Below(space.Pool.Count), sample);
            long stale = comparer.Work + SamplesUntilStale * sample;
            while (IsOpen(stale))
            {
                layout.CopyTo(candidate, 0);
                bool gradientIsDue = gradientWork < (comparer.Work - begun) * GradientShare;
                if (gradientIsDue && usesGradient)
                {
                    gradientWork += Ascend(candidate, gradientPacks);
                }
                else
                {
                    _moves.Change(candidate, peers);
                }

                if (comparer.Beats(candidate))
                {
                    (layout, candidate) = (candidate, layout);
                    break;
                }
            }
        }

        return layout;
    }

    /// <summary>
    /// Adam with a falling step. A group's centre changes only path loss and angles, so it moves by centimetres while
    /// the gaps within it, which set phases, move by a small part of a wavelength. It returns the work that it took.
    /// </summary>
    private long Ascend(double[] layout, int packs)
    {
        // Only the smoothed gradient is quiet enough to move whole groups by.
        bool smoothed = _rng.Chance(0.8);
        double gapStep = space.Scenario.Wavelength * _rng.LogUniform(0.003, 0.04);
        double centreStep = smoothed && _rng.Chance(0.7) ? space.Clearance * _rng.LogUniform(0.002, 0.03) : 0;
        int firstPack = _rng.Below(space.Pool.Count);

        long begun = comparer.Work;
        int antennas = space.Antennas;
        Range[] groups =
        [
            .. Enumerable
                .Range(0, layout.Length)
                .Select(i => space.GroupOf(space.Row(layout, i / antennas), i % antennas)),
        ];
        double[] slopes = new double[layout.Length];
        Adam[] gaps = new Adam[layout.Length];
        Adam[] centres = new Adam[layout.Length];
        for (int step = 0; step < GradientSteps; step++)
        {
            comparer.Gradient(layout, firstPack + step * packs, packs, smoothed, slopes);
            double decay = Math.Min(1, 2 * (1 - (double)step / GradientSteps));
            for (int i = 0; i < layout.Length; i++)
            {
                double groupSlope = Sum(space.Row(slopes, i / antennas)[groups[i]]);
                layout[i] += decay * (gapStep * gaps[i].Step(slopes[i]) + centreStep * centres[i].Step(groupSlope));
            }

            for (int n = 0; n < space.Waveguides; n++)
            {
                space.FeasibleSets[n].Project(space.Row(layout, n));
            }
        }

        return comparer.Work - begun;
    }

    private static double Sum(ReadOnlySpan<double> values)
    {
        double sum = 0;
        foreach (double value in values)
        {
            sum += value;
        }

        return sum;
    }

    /// <summary>One coordinate's Adam, with short memories because a run is short.</summary>
    private struct Adam
    {
        private const double MeanRate = 0.25;
        private const double SquareRate = 0.05;

        private double _mean;
        private double _square;
        private double _weight; // makes up for _square's starting at zero

        public double Step(double slope)
        {
            _mean += MeanRate * (slope - _mean);
            _square += SquareRate * (slope * slope - _square);
            _weight += SquareRate * (1 - _weight);
            return _mean / (Math.Sqrt(_square / _weight) + 1e-12);
        }
    }
}
