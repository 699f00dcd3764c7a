using System.Numerics;

namespace PassML.Inference.LongTerm.Fixed.Gradients;

/// <summary>
/// A <see cref="ChannelObjective"/> as SSCA needs it: its mean under a layout, and its slopes along x.
/// </summary>
internal sealed class OwnObjective(Scenario scenario, ChannelObjective objective, long seed, int threads) : IGradient
{
    /// <summary>
    /// In wavelengths. A central difference is then good to 1e-5, and stands clear of single precision.
    /// </summary>
    private const double DifferenceStep = 1e-3;

    /// <summary>The mean of <see cref="Responses"/> for a sum rate in bit/s/Hz, for which SSCA's τ is set.</summary>
    private const double RatesSensitivity = 3;

    /// <summary>The objective is given about this many entries of H at a time.</summary>
    private const int EntriesAtOnce = 1 << 18;

    /// <summary>Drops on which its scale is found, and on which two layouts are finally compared.</summary>
    private const int TrialDrops = 2000;

    private readonly ChannelModel _model = ChannelModel.Sampling(scenario, threads);
    private readonly ChannelSlopes _slopes = new(scenario, subcarriers: 1);
    private readonly DropSource _searched = new(scenario, seed, DropPurpose.Search);
    private bool? _isGradientRight; // null until its first has been checked

    /// <summary>Says, through <see cref="Notices"/>, what of the scenario is not a part of the channel.</summary>
    public static OwnObjective For(Scenario scenario, SscaOptions options)
    {
        if (scenario.Pilots is not null || !scenario.CsiModel.IsExact)
        {
            Notices.Raise(
                "an objective of your own is given the true channel, so pilots and csiError count only as far "
                    + "as it models them"
            );
        }

        return new(scenario, options.Objective!, options.Seed, options.Threads);
    }

    /// <summary>The means of some layouts on a run of the search's drops.</summary>
    public double[] Means(IEnumerable<Layout> layouts, long first, int drops)
    {
        UserBatch users = _searched.Draw(drops, first);
        return [.. layouts.Select(layout => Mean(layout, users))];
    }

    /// <summary>The better of two layouts, on drops that neither was fitted to.</summary>
    public Layout BetterOf(Layout start, Layout last)
    {
        UserBatch users = new DropSource(scenario, seed, DropPurpose.Selection).Draw(TrialDrops);
        return Mean(start, users) > Mean(last, users) ? start : last;
    }

    /// <summary>How much more it responds to the channel than a sum rate does, so that τ can suit any unit.</summary>
    public double ScaleAt(Layout layout)
    {
        // A step function, such as an outage, changes only in the few drops that are at its edge.
        const double LeastShareThatChanges = 0.05;
        double[] responses = Responses(_model.Compute(layout, _searched.Draw(TrialDrops)));
        if (responses.Count(response => response > 0) < LeastShareThatChanges * responses.Length)
        {
            Notices.Raise(
                "the objective seldom or never changes with small changes of the channel, so SSCA has no slope to "
                    + "follow, and little but its start is chosen for it; a smooth objective does better"
            );
        }

        double sensitivity = responses.Average();
        return sensitivity > 0 ? sensitivity / RatesSensitivity : 1;
    }

    public BatchGradient At(Layout layout, UserBatch users)
    {
        ChannelBatch h = _model.Compute(layout, users);
        Complex[] slopes = new Complex[h.Values.Length * layout.Antennas]; // [drop, user, waveguide, antenna]
        _slopes.Compute(users, layout, slopes);
        ChannelScores scores = Score(h);
        if (scores.Gradient is { } first)
        {
            _isGradientRight ??= Agree(ByChainRule(first, slopes, layout), ByDifferences(h, slopes, layout));
        }

        double[] sums =
            scores.Gradient is { } gradient && _isGradientRight == true
                ? ByChainRule(gradient, slopes, layout)
                : ByDifferences(h, slopes, layout);
        return new(scores.Values.Average(), Array.ConvertAll(sums, sum => sum / users.Drops), new double[sums.Length]);
    }

    public void Dispose() { }

    /// <summary>∂f/∂x[n,l] = Σ_k Re(conj(G[k,n])·∂H[k,n]/∂x[n,l]), summed over the drops.</summary>
    private static double[] ByChainRule(ChannelBatch gradient, Complex[] slopes, Layout layout)
    {
        double[] sums = new double[layout.Positions.Length];
        ReadOnlySpan<Complex> upstream = gradient.Values;
        for (int i = 0; i < slopes.Length; i++)
        {
            sums[i % sums.Length] += (Complex.Conjugate(upstream[i / layout.Antennas]) * slopes[i]).Real;
        }

        return sums;
    }

    /// <summary>The same from H ± step·∂H/∂x for each antenna, so that no path is traced again.</summary>
    private double[] ByDifferences(ChannelBatch h, Complex[] slopes, Layout layout)
    {
        double step = DifferenceStep * scenario.Wavelength;
        double[] sums = new double[layout.Positions.Length];
        int length = h.Values.Length;
        foreach (int[] antennas in Enumerable.Range(0, sums.Length).Chunk(Math.Max(1, EntriesAtOnce / (2 * length))))
        {
            ChannelBatch moved = new(2 * antennas.Length * h.Drops, h.Users, h.Waveguides); // [antenna, sign, drop]
            for (int copy = 0; copy < 2 * antennas.Length; copy++)
            {
                (int n, int l) = Math.DivRem(antennas[copy / 2], layout.Antennas);
                Span<Complex> own = moved.Values.Slice(copy * length, length);
                h.Values.CopyTo(own);
                for (int entry = n; entry < length; entry += h.Waveguides)
                {
                    own[entry] += (copy % 2 == 0 ? step : -step) * slopes[entry * layout.Antennas + l];
                }
            }

            double[] totals = [.. Score(moved).Values.Chunk(h.Drops).Select(values => values.Sum())];
            foreach ((int i, int antenna) in antennas.Index())
            {
                sums[antenna] = (totals[2 * i] - totals[2 * i + 1]) / (2 * step);
            }
        }

        return sums;
    }

    /// <summary>
    /// The change of the objective in each drop when each user's channel is changed at random by a small share of its
    /// size, over that share.
    /// </summary>
    private double[] Responses(ChannelBatch h)
    {
        const double Share = 1e-2;
        ChannelBatch changed = new(h.Drops, h.Users, h.Waveguides);
        Rng rng = new((ulong)seed, 0);
        for (int first = 0; first < h.Values.Length; first += h.Waveguides)
        {
            double deviation =
                Share * Math.Sqrt(BeamformerBatch.PowerOf(h.Values.Slice(first, h.Waveguides)) / (2 * h.Waveguides));
            for (int i = first; i < first + h.Waveguides; i++)
            {
                (double re, double im) = rng.NormalPair();
                changed.Values[i] = h.Values[i] + deviation * new Complex(re, im);
            }
        }

        return [.. Score(changed).Values.Zip(Score(h).Values, (after, before) => Math.Abs(after - before) / Share)];
    }

    /// <summary>
    /// A gradient in another convention, such as the conjugate or half of ours, would mislead SSCA in silence.
    /// </summary>
    private static bool Agree(double[] given, double[] byDifferences)
    {
        const double Tolerance = 0.25; // kinks, such as that of max(0, ·), spoil some of the differences
        double error = Math.Sqrt(given.Zip(byDifferences, (own, other) => (own - other) * (own - other)).Sum());
        bool agree = error <= Tolerance * Math.Sqrt(byDifferences.Sum(slope => slope * slope));
        if (!agree)
        {
            Notices.Raise(
                "the objective's gradient disagrees with its differences, so those are used; it must be "
                    + "∂f/∂Re h + j·∂f/∂Im h, as PyTorch gives it"
            );
        }

        return agree;
    }

    private double Mean(Layout layout, UserBatch users) => Score(_model.Compute(layout, users)).Values.Average();

    /// <exception cref="InputException">The objective gave a wrong shape, or a number that is not finite.</exception>
    private ChannelScores Score(ChannelBatch h)
    {
        ChannelScores scores = objective(h);
        ScenarioRules.Require(
            scores.Values.Length == h.Drops,
            "objective",
            $"gave {scores.Values.Length} values for {h.Drops} drops"
        );
        ScenarioRules.Require(
            Array.TrueForAll(scores.Values, double.IsFinite),
            "objective",
            $"gave a value that is not a finite number"
        );
        if (scores.Gradient is { } gradient)
        {
            ScenarioRules.Require(
                (gradient.Drops, gradient.Users, gradient.Waveguides) == (h.Drops, h.Users, h.Waveguides),
                "objective",
                $"gave a gradient that has not the shape of H"
            );
            ScenarioRules.Require(
                double.IsFinite(BeamformerBatch.PowerOf(gradient.Values)),
                "objective",
                $"gave a gradient that is not finite"
            );
        }

        return scores;
    }
}
