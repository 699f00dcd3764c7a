using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>A rule that turns a channel into transmit beamformers within the power limit.</summary>
/// <remarks>For one of your own, derive from <see cref="MatrixPrecoder"/> or <see cref="SpanPrecoder"/>.</remarks>
public abstract class Precoder
{
    internal Precoder(string name) => Name = name;

    /// <summary>Maximum-ratio transmission with equal powers.</summary>
    public static Precoder Mrt { get; } = new Classic("mrt", null, problem => new MrtKernel(problem));

    /// <summary>Zero forcing (the pseudo-inverse) with equal powers.</summary>
    public static Precoder Zf { get; } = new Classic("zf", null, problem => new ZfKernel(problem));

    /// <summary>Regularised zero forcing with equal powers.</summary>
    public static Precoder Rzf { get; } = new Classic("rzf", null, problem => new RzfKernel(problem));

    /// <summary>100 iterations of WMMSE from RZF.</summary>
    public static Precoder Wmmse { get; } = WmmseWith(100);

    /// <summary>Removes users or, in a crowd, adds and swaps them while the rate rises. Then RZF and power allocation.</summary>
    public static Precoder Select { get; } = new Classic("select", Objective.SumRate, CrowdSelectKernel.Select);

    /// <summary>WMMSE from the best three subsets of up to 12 users, or from several runs of <see cref="Select"/>. It is never under that.</summary>
    public static Precoder Best { get; } = new Classic("best", Objective.SumRate, BestKernel.Best);

    /// <summary>The beamformers that maximise the smallest SINR, by uplink-downlink duality.</summary>
    public static Precoder MaxMin { get; } =
        new Classic("max-min", Objective.MaxMin, problem => new MaxMinKernel(problem));

    /// <summary>The precoders that need no model.</summary>
    public static IReadOnlyList<Precoder> Classics { get; } = [Mrt, Zf, Rzf, Wmmse, Select, Best, MaxMin];

    /// <summary>Users take turns over slots, so as to maximise the sum of the logarithms of their mean rates.</summary>
    public static Precoder ProportionalFair { get; } =
        new Scheme(
            "proportional-fair",
            "users take turns over many slots",
            link =>
                link.Weights is not null ? "it weighs users by their own rates, and does not support weights"
                : link.CsiError > 0 ? "its rates are for exact channels, so it does not support a CSI error"
                : null,
            problem => new FairKernel(problem)
        );

    /// <summary>The sum capacity with dirty-paper coding and exact channels: the sum rate that no precoder passes.</summary>
    public static Precoder Capacity { get; } =
        new Scheme(
            "capacity",
            "dirty-paper coding is not linear",
            link => link.IsPlainSumRate ? null : $"it bounds the plain sum rate, not the {link.ObjectiveName}",
            problem => new CapacityKernel(problem)
        );

    /// <summary>The methods that <see cref="Evaluator"/> can measure, but that have no one set of beamformers to solve for.</summary>
    public static IReadOnlyList<Precoder> Schemes { get; } = [ProportionalFair, Capacity];

    /// <summary>The name that the command line uses.</summary>
    public string Name { get; }

    /// <summary>Whether it maximises anything. MRT, ZF and RZF are fixed rules, which ignore weights and objectives.</summary>
    internal virtual bool Optimises => true;

    /// <summary>Why it has only rates to give, or null if it has beamformers.</summary>
    internal virtual string? NoBeamformers => null;

    /// <summary>WMMSE from RZF with this many iterations.</summary>
    public static Precoder WmmseWith(int iterations)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(iterations);
        return new Classic("wmmse", Objective.SumRate, problem => new WmmseKernel(problem, iterations));
    }

    /// <summary>Beamformers for a batch of channels.</summary>
    /// <param name="channels">H, [drop, user, waveguide].</param>
    /// <param name="link">Power, noise and objective.</param>
    /// <param name="threads">0 for every core. The result is the same for any number.</param>
    /// <exception cref="InputException">The precoder does not support this problem, or a channel is not finite.</exception>
    public BeamformerBatch Solve(ChannelBatch channels, Link link, int threads = 0)
    {
        using PrecoderSolver solver = CreateSolver(channels.Users, channels.Waveguides, link, threads);
        BeamformerBatch beamformers = new(channels.Drops, channels.Waveguides, channels.Users);
        solver.Solve(channels, beamformers);
        return beamformers;
    }

    /// <summary>A solver that keeps its scratch memory, for repeated and real-time use.</summary>
    /// <exception cref="InputException">The precoder does not support this problem.</exception>
    public PrecoderSolver CreateSolver(int users, int waveguides, Link link, int threads = 0)
    {
        RequireBeamformers();
        Check(users, waveguides, link);
        return new(this, users, waveguides, link, threads);
    }

    /// <inheritdoc/>
    public override string ToString() => Name;

    /// <summary>The fast precoder that maximises this link's objective.</summary>
    public static Precoder For(Link link) => link.Rule.FastPrecoder;

    internal void RequireBeamformers()
    {
        if (NoBeamformers is { } cause)
        {
            throw new InputException(cause, place: $"method {Name}");
        }
    }

    /// <exception cref="InputException">The precoder does not support this problem.</exception>
    internal void Check(int users, int waveguides, Link link)
    {
        Bounds.Users.Check(users, "users");
        Bounds.Waveguides.Check(waveguides, "waveguides");
        link.Check(users);
        if (!Optimises && !link.IsPlainSumRate)
        {
            string ignored = link.Weights is null ? $"the {Names.Of(link.Objective)} objective" : "weights";
            Notices.Raise(
                $"{Name} is a fixed rule: it does not support {ignored}, and is only scored by the {link.ObjectiveName}"
            );
        }

        if (Refusal(users, link) is { } cause)
        {
            throw new InputException(cause, place: $"method {Name}");
        }
    }

    /// <summary>Why it cannot solve this problem, or null if it can.</summary>
    internal abstract string? Refusal(int users, Link link);

    internal abstract PrecoderKernel CreateKernel(Problem problem);

    /// <summary>The most drops that its kernel is given at once.</summary>
    internal virtual int TileDrops(int users, int waveguides, Link link) => Tile.Drops(users, waveguides);

    private sealed class Classic(string name, Objective? objective, Func<Problem, PrecoderKernel> create)
        : Precoder(name)
    {
        internal override bool Optimises => objective is not null;

        internal override string? Refusal(int users, Link link)
        {
            if (objective == Objective.SumRate && link.Objective != Objective.SumRate)
            {
                return $"it maximises the sum rate and does not support the {Names.Of(link.Objective)} objective; use {For(link)}";
            }

            return objective == Objective.MaxMin && link.Weights is not null
                ? "it equalises the SINRs and does not support weights; use select, wmmse or best"
                : null;
        }

        internal override PrecoderKernel CreateKernel(Problem problem) => create(problem);
    }
}
