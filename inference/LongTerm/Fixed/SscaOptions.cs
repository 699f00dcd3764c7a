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

/// <summary>Where SSCA begins if it is given no layout.</summary>
public enum SscaStart
{
    /// <summary>The best of many layouts whose groups are aimed at where users are.</summary>
    Groups,

    /// <summary>The even layout, as in the paper.</summary>
    Even,
}

/// <summary>Settings of <see cref="Ssca"/>.</summary>
public sealed record SscaOptions
{
    /// <summary>
    /// The short-term precoder. Null is KDL or, for an objective or a modem that KDL does not pursue, the fast precoder
    /// that does. RZF gives SSCA-THP.
    /// </summary>
    public Precoder? Precoder { get; init; }

    /// <summary>
    /// Null is the exported gradient for KDL with up to 12 users and waveguides, and the analytic one otherwise.
    /// </summary>
    public GradientSource? Gradient { get; init; }

    /// <summary>An objective of one's own, in place of the scenario's with a precoder.</summary>
    public ChannelObjective? Objective { get; init; }

    /// <summary>The first iterate; null for that of <see cref="StartFrom"/>.</summary>
    public Layout? Start { get; init; }

    /// <summary>Where it begins with no <see cref="Start"/>.</summary>
    public SscaStart StartFrom { get; init; }

    /// <summary>The number of iterations.</summary>
    public int Iterations { get; init; } = 300;

    /// <summary>Drops per iteration.</summary>
    public int BatchSize { get; init; } = 100;

    /// <summary>
    /// The surrogate's curvature τ, in bit/s/Hz per m². Null is (2π·n_eff/λ)², the scale of the rate's own curvature,
    /// or a fifth of that from groups. For an <see cref="Objective"/>, that is scaled to its unit.
    /// </summary>
    public double? Tau { get; init; }

    /// <summary>Picks the drops.</summary>
    public long Seed { get; init; } = 1;

    /// <summary>0 for every core. The result is the same for any number.</summary>
    public int Threads { get; init; }

    internal bool StartsFromGroups => Start is null && StartFrom == SscaStart.Groups;

    internal double TauFor(Scenario scenario) =>
        Tau
        ?? Math.Pow(2 * Math.PI * scenario.Waveguides.EffectiveIndex / scenario.Wavelength, 2)
            * (StartsFromGroups ? 0.2 : 1);

    internal Precoder PrecoderFor(Scenario scenario) =>
        Precoder
        ?? (
            scenario.Link is { IsPapers: true, Modem: null } || Gradient == GradientSource.Exported
                ? new KdlPrecoder()
                : Precoder.For(scenario.Link)
        );

    internal SscaOptions Check(Scenario scenario)
    {
        ScenarioRules.Require(
            !scenario.Waveguides.Switched,
            "waveguides.switched",
            $"SSCA slides antennas, and these are fixed; use search"
        );
        ScenarioRules.Require(
            Objective is null || this is { Precoder: null, Gradient: null },
            "objective",
            $"is a function of the channel alone, so it cannot go with a precoder or a source of gradients"
        );
        Bounds.Iterations.Check(Iterations, "iterations");
        Bounds.BatchSize.Check(BatchSize, "batch");
        Bounds.Tau.Check(TauFor(scenario), "tau");
        return this;
    }
}
