namespace PassML.Inference;

/// <summary>Where SSCA's gradient comes from.</summary>
public enum GradientSource
{
    /// <summary>The KDL model's backward graph: directly, and through the network.</summary>
    Exported,

    /// <summary>Central differences of the whole precoder, for each antenna.</summary>
    FiniteDifference,

    /// <summary>The closed form with the beamformers held fixed.</summary>
    Analytic,
}

/// <summary>Settings of <see cref="Ssca"/>.</summary>
public sealed record SscaOptions
{
    /// <summary>The short-term precoder. Null is KDL or, for an objective that KDL does not support, the fast precoder that does. RZF gives SSCA-THP.</summary>
    public Precoder? Precoder { get; init; }

    /// <summary>Null is the exported gradient for KDL with up to 12 users and waveguides, and the analytic one otherwise.</summary>
    public GradientSource? Gradient { get; init; }

    /// <summary>The first iterate; null for the even layout.</summary>
    public Layout? Start { get; init; }

    /// <summary>The number of iterations.</summary>
    public int Iterations { get; init; } = 300;

    /// <summary>Drops per iteration.</summary>
    public int BatchSize { get; init; } = 100;

    /// <summary>The surrogate's curvature τ, in bit/s/Hz per m². Null is (2π·n_eff/λ)², the scale of the rate's own curvature.</summary>
    public double? Tau { get; init; }

    /// <summary>Picks the drops.</summary>
    public long Seed { get; init; } = 1;

    /// <summary>0 for every core. The result is the same for any number.</summary>
    public int Threads { get; init; }
}

/// <summary>Stochastic successive convex approximation: the paper's Algorithms 1 and 2, written for a rate to raise.</summary>
public static class Ssca
{
    /// <summary>Improves a layout by local steps. On cancellation it returns the latest iterate.</summary>
    /// <exception cref="InputException">A setting is impossible, or the precoder has no such gradient.</exception>
    public static Placement Run(
        Scenario scenario,
        SscaOptions? options = null,
        Action<PlacementStep>? progress = null,
        CancellationToken cancel = default
    )
    {
        scenario = scenario.Validate();
        options = options ?? new();
        double tau = options.Tau ?? Math.Pow(2 * Math.PI * scenario.Waveguides.EffectiveIndex / scenario.Wavelength, 2);
        ScenarioRules.Within(options.Iterations, 0, 10_000_000, "iterations");
        ScenarioRules.Within(options.BatchSize, 1, 1_000_000, "batch");
        ScenarioRules.Within(tau, 1e-6, 1e20, "tau");
        Precoder precoder = options.Precoder
            ?? (
                scenario.Link.IsPlainSumRate || options.Gradient == GradientSource.Exported
                    ? new KdlPrecoder()
                    : Precoder.For(scenario.Link)
            );
        using IGradient gradient = IGradient.For(scenario, precoder, options.Gradient, options.Threads);
        Track[] tracks = Track.All(scenario);
        DropSource drops = new DropSource(scenario, options.Seed, DropPurpose.Search);
        Layout layout = options.Start?.Project(scenario) ?? Layout.Even(scenario);

        // On a grid or between keep-outs the iterate moves freely, and the layout is the feasible one nearest to it.
        double[] x = layout.Positions.ToArray();
        double[] fx = new double[x.Length];
        double[] fw = new double[x.Length];
        double[] target = new double[x.Length];
        double f = 0;
        List<PlacementStep> history = [];
        for (int t = 0; t < options.Iterations && !cancel.IsCancellationRequested; t++)
        {
            double rho = Math.Min(1, 10 / Math.Pow(10 + t, 0.9));
            double gamma = 15.0 / (15 + t);
            (double value, double[] direct, double[] through) = gradient.At(
                layout,
                drops.Draw(options.BatchSize, (long)t * options.BatchSize)
            );
            f += rho * (value - f);
            for (int i = 0; i < x.Length; i++)
            {
                fx[i] += rho * (direct[i] - fx[i]);
                fw[i] += rho * (through[i] - fw[i]);
                target[i] = x[i] + (fx[i] + fw[i]) / (2 * tau); // the surrogate's free optimum
            }

            for (int n = 0; n < tracks.Length; n++)
            {
                tracks[n].Relax(target.AsSpan(n * layout.Antennas, layout.Antennas));
            }

            for (int i = 0; i < x.Length; i++)
            {
                x[i] += gamma * (target[i] - x[i]);
            }

            layout = new Layout(layout.Waveguides, layout.Antennas, x).Project(tracks);
            PlacementStep step = new((t + 1.0) / options.Iterations, f, layout);
            if ((t + 1) % Math.Max(1, options.Iterations / 1000) == 0)
            {
                history.Add(step);
            }

            progress?.Invoke(step);
        }

        return new(layout, history, cancel.IsCancellationRequested);
    }
}
