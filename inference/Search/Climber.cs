namespace PassML.Inference;

/// <summary>Improves one layout for a set amount of work, by random moves and gradient runs that must each win a race.</summary>
internal sealed class Climber(SearchSpace space, Racer racer, Rng rng)
{
    private const double GradientShare = 0.3;
    private readonly Moves _moves = new(space, new(rng.Bits(), 0));
    private Rng _rng = rng;

    /// <param name="layout">Where to start; it is not changed.</param>
    /// <param name="peers">Other layouts to borrow waveguides from.</param>
    /// <param name="work">Blocks to evaluate.</param>
    /// <param name="cancel">Ends the climb early.</param>
    public double[] Climb(double[] layout, IReadOnlyList<double[]> peers, long work, CancellationToken cancel)
    {
        // The more work there is, the smaller the gains that are worth proving.
        int window = (int)Math.Clamp(6 * Math.Sqrt(work), 32, 8192);
        long end = racer.Work + work;
        long gradientWork = 0;
        long start = racer.Work;
        double[] candidate = new double[layout.Length];
        layout = [.. layout];
        while (racer.Work < end && !cancel.IsCancellationRequested)
        {
            // Each winner is replaced on fresh drops, so that luck on one window does not add up.
            racer.Hold(layout, _rng.Below(space.Pool.Count), window);
            for (
                long stale = racer.Work + 30L * window;
                racer.Work < Math.Min(end, stale) && !cancel.IsCancellationRequested;

            )
            {
                layout.CopyTo(candidate, 0);
                if (gradientWork < (racer.Work - start) * GradientShare && !space.Tracks[0].IsDiscrete)
                {
                    long before = racer.Work;
                    Ascend(candidate, Math.Max(2, window / 40));
                    gradientWork += racer.Work - before;
                }
                else
                {
                    _moves.Change(candidate, peers);
                }

                if (racer.Beats(candidate))
                {
                    (layout, candidate) = (candidate, layout);
                    break;
                }
            }
        }

        return layout;
    }

    /// <summary>
    /// Adam with a falling step. A group's centre changes only path loss and angles, so it moves by centimetres while the
    /// gaps within it, which set phases, move by a small part of a wavelength.
    /// </summary>
    private void Ascend(double[] layout, int blocks)
    {
        const int Steps = 60;
        bool smoothed = _rng.Chance(0.8);
        double fine = space.Scenario.Wavelength * _rng.LogUniform(0.003, 0.04);
        double coarse = smoothed && _rng.Chance(0.7) ? space.Clearance * _rng.LogUniform(0.002, 0.03) : 0;
        double[] slopes = new double[layout.Length];
        Adam[] gaps = new Adam[layout.Length];
        Adam[] centres = new Adam[layout.Length];
        Range[] groups =
        [
            .. Enumerable
                .Range(0, layout.Length)
                .Select(i => Moves.GroupOf(space.Scenario, space.Row(layout, i / space.Antennas), i % space.Antennas)),
        ];
        for (int step = 0, first = _rng.Below(space.Pool.Count); step < Steps; step++, first += blocks)
        {
            racer.Gradient(layout, first, blocks, smoothed, slopes);
            double size = Math.Min(1, 2 * (1 - (double)step / Steps));
            for (int i = 0; i < layout.Length; i++)
            {
                Span<double> group = space.Row(slopes, i / space.Antennas)[groups[i]];
                double together = 0;
                foreach (double slope in group)
                {
                    together += slope;
                }

                layout[i] += size * (fine * gaps[i].Step(slopes[i]) + coarse * centres[i].Step(together));
            }

            for (int n = 0; n < space.Waveguides; n++)
            {
                space.Tracks[n].Project(space.Row(layout, n));
            }
        }
    }

    private struct Adam
    {
        private double _mean;
        private double _square;
        private double _weight;

        public double Step(double slope)
        {
            _mean += 0.25 * (slope - _mean);
            _square += 0.05 * (slope * slope - _square);
            _weight += 0.05 * (1 - _weight);
            return _mean / (Math.Sqrt(_square / _weight) + 1e-12);
        }
    }
}
