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
    public static Precoder Wmmse { get; } = WmmseWith(WmmseKernel.UsualIterations);

    /// <summary>
    /// Removes users or, in a crowd, adds and swaps them while the rate rises. Then RZF and power allocation.
    /// </summary>
    public static Precoder Select { get; } =
        new Classic("select", Objective.SumRate, problem =>
            problem.Link.Modem is null ? CrowdSelectKernel.Select(problem) : new ModemSelectKernel(problem)
        )
        {
            PursuesModem = true,
        };

    /// <summary>
    /// WMMSE from the best three subsets of up to 12 users, or from several runs of <see cref="Select"/>. It is never
    /// under that.
    /// </summary>
    public static Precoder Best { get; } =
        new Classic("best", Objective.SumRate, problem =>
            problem.Link.Modem is null ? BestKernel.Best(problem) : new ModemSelectKernel(problem, triesAll: true)
        )
        {
            PursuesModem = true,
        };

    /// <summary>The beamformers that maximise the smallest SINR, by uplink-downlink duality.</summary>
    public static Precoder MaxMin { get; } =
        new Classic("max-min", Objective.MaxMin, problem => new MaxMinKernel(problem)) { PursuesModem = true };

    /// <summary>The precoders that need no model.</summary>
    public static IReadOnlyList<Precoder> Classics { get; } = [Mrt, Zf, Rzf, Wmmse, Select, Best, MaxMin];

    /// <summary>Users share the slots, so as to maximise the sum of the logarithms of their mean rates.</summary>
    public static Precoder ProportionalFair { get; } =
        new Scheme(
            "proportional-fair",
            "users share the time of many slots",
            link =>
                link.Weights is not null
                    ? "it weighs users by their own rates, and does not support weights"
                    : ForExactChannels(link),
            problem => new FairKernel(problem)
        );

    /// <summary>
    /// The sum capacity with dirty-paper coding and exact channels: the sum rate that no precoder passes.
    /// </summary>
    public static Precoder Capacity { get; } =
        new Scheme(
            "capacity",
            "dirty-paper coding is not linear",
            link =>
                link.RateModel is not ShannonRate ? "it is the bound of Shannon's rate, and this link has another"
                : link.IsPlainSumRate ? null
                : $"it bounds the plain sum rate, not the {link.ObjectiveName}",
            problem => new CapacityKernel(problem)
        );

    /// <summary>Equal slots, each with the whole power and maximum-ratio transmission or reception.</summary>
    public static Precoder Tdma { get; } =
        new Scheme("tdma", "each user has a slot of its own", ForExactChannels, problem => new TdmaKernel(problem))
        {
            IsFor = link => link.Access != Access.Noma,
            PursuesModem = true,
        };

    /// <summary>
    /// Superposition on one waveguide with successive cancellation, at the link's power shares or the best ones.
    /// </summary>
    public static Precoder Noma { get; } =
        new Scheme(
            "noma",
            "users cancel each other's signals",
            link => link.NomaRefusal(),
            problem => new NomaKernel(problem)
        )
        {
            IsFor = link => link is { Direction: Direction.Downlink, Access: not Access.Tdma },
        };

    /// <summary>
    /// The uplink with MMSE reception and successive cancellation, whose sum rate is log2 det(I + (p/σ²)·HᴴH).
    /// </summary>
    public static Precoder MmseSic { get; } = Uplink("mmse-sic", problem => new SicKernel(problem));

    /// <summary>The uplink with linear MMSE reception.</summary>
    public static Precoder Mmse { get; } = Uplink("mmse", problem => new MmseKernel(problem));

    /// <summary>
    /// The methods that <see cref="Evaluator"/> can measure, but that have no one set of beamformers to solve for.
    /// </summary>
    public static IReadOnlyList<Precoder> Schemes { get; } = [ProportionalFair, Capacity, Tdma, Noma, MmseSic, Mmse];

    /// <summary>
    /// The least power at which every user has the link's SINR target. A drop that cannot have it gets no power.
    /// </summary>
    public static Precoder MinPower { get; } =
        new Targeted("min-power", Objective.MinPower, problem => new MinPowerKernel(problem)) { PursuesModem = true };

    /// <summary>Leaves out the costliest users until the rest can all have the link's rate target.</summary>
    public static Precoder Admission { get; } =
        new Targeted("admission", Objective.Outage, problem => new AdmissionKernel(problem)) { PursuesModem = true };

    /// <summary>The precoders that need a target, each for its own objective.</summary>
    public static IReadOnlyList<Precoder> ForTargets { get; } = [MinPower, Admission];

    /// <summary>The name that the command line uses.</summary>
    public string Name { get; }

    /// <summary>
    /// Whether it maximises anything. MRT, ZF and RZF are fixed rules, which ignore weights and objectives.
    /// </summary>
    internal virtual bool Optimises => true;

    /// <summary>The one objective that it is made for, if there is one.</summary>
    internal virtual Objective? Pursues => null;

    /// <summary>Whether what it chooses is also the right choice for a modem's rate.</summary>
    internal bool PursuesModem { get; private init; }

    /// <summary>
    /// The file of a network that is not PassML's own. It may break the power limit, and may depend on the power and
    /// the noise themselves, where all else depends only on their ratio.
    /// </summary>
    internal virtual string? ForeignFile => null;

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
    /// <exception cref="InputException">
    /// The precoder does not support this problem, or a channel is not finite.
    /// </exception>
    public BeamformerBatch Solve(ChannelBatch channels, Link link, int threads = 0)
    {
        using PrecoderSolver solver = CreateSolver(channels.Users, channels.Waveguides, link, threads);
        BeamformerBatch beamformers = BeamformerBatch.For(channels);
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
    public static Precoder For(Link link) => link.Scheme ?? link.Rule.FastPrecoder;

    /// <exception cref="InputException">The precoder does not support this problem.</exception>
    internal virtual IServingMethod CreateMethod(int users, int waveguides, Link link, int threads) =>
        new PrecoderMethod(Name, CreateSolver(users, waveguides, link, threads));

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
        if (Objection(users, link) is { } cause)
        {
            throw new InputException(cause, place: $"method {Name}");
        }

        if (Optimises && !PursuesModem && link.Modem is not null)
        {
            Notices.Raise($"{Name} makes its choices for Shannon's rate, and is only scored by the modem's");
        }

        if (!Optimises && !link.IsPlainSumRate)
        {
            string ignored = link.OtherObjective ?? "weights";
            Notices.Raise(
                $"{Name} is a fixed rule: it does not support {ignored}, and is only scored by the {link.ObjectiveName}"
            );
        }
    }

    /// <summary>
    /// Why it is not for this link at all, or its own <see cref="Refusal"/>; null if it can serve it.
    /// </summary>
    internal string? Objection(int users, Link link)
    {
        if (!Suits(link))
        {
            return $"it is not for {Names.Of(link.Access)} on the {Names.Of(link.Direction)}; use {For(link)}";
        }

        bool missesTargets = link.Objective == Objective.MinPower && this != MinPower;
        return missesTargets
            ? $"it does not aim at SINR targets, as the min-power objective needs; use {MinPower}"
            : Refusal(users, link);
    }

    /// <summary>Whether it is for the link's access and direction.</summary>
    internal virtual bool Suits(Link link) => link.Scheme is null;

    /// <summary>Why it cannot solve this problem, or null if it can.</summary>
    internal abstract string? Refusal(int users, Link link);

    internal abstract PrecoderKernel CreateKernel(Problem problem);

    /// <summary>The most drops that its kernel is given at once.</summary>
    internal virtual int TileDrops(int users, int waveguides, Link link) => Tile.Drops(users, waveguides);

    private static string? ForExactChannels(Link link) =>
        link.CsiModel.IsExact ? null : "its rates are for exact channels, so it does not support a CSI error";

    private static Scheme Uplink(string name, Func<Problem, SchemeKernel> create) =>
        new(name, "it is a receiver", ForExactChannels, create)
        {
            IsFor = link => link is { Direction: Direction.Uplink, Access: Access.Sdma },
        };

    private sealed class Targeted(string name, Objective objective, Func<Problem, PrecoderKernel> create)
        : Precoder(name)
    {
        internal override Objective? Pursues => objective;

        internal override string? Refusal(int users, Link link) =>
            link.Objective == objective ? null : $"it needs \"objective\": \"{Names.Of(objective)}\", with its target";

        internal override PrecoderKernel CreateKernel(Problem problem) => create(problem);
    }

    private sealed class Classic(string name, Objective? objective, Func<Problem, PrecoderKernel> create)
        : Precoder(name)
    {
        internal override bool Optimises => objective is not null;

        internal override Objective? Pursues => objective;

        internal override string? Refusal(int users, Link link)
        {
            if (objective == Objective.SumRate && link.OtherObjective is { } other)
            {
                return $"it maximises the sum rate and does not support {other}; use {For(link)}";
            }

            return objective == Objective.MaxMin && link.Weights is not null
                ? "it equalises the SINRs and does not support weights; use select, wmmse or best"
                : null;
        }

        internal override PrecoderKernel CreateKernel(Problem problem) => create(problem);
    }
}
