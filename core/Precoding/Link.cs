using PassML.Core.Internals;
using static PassML.Core.ScenarioRules;

namespace PassML.Core;

/// <summary>What a precoder needs to know besides the channel.</summary>
/// <param name="PowerDbm">The total transmit power P.</param>
/// <param name="NoiseDbm">The noise power σ² at each user.</param>
public sealed record Link(double PowerDbm, double NoiseDbm)
{
    internal const string NomaIsForOneWaveguide =
        "noma superposes every user on one waveguide, and has no method to cluster them among several";

    /// <summary>Each user's weight in the sum rate, or null for equal weights.</summary>
    public IReadOnlyList<double>? Weights { get; init; }

    /// <summary>The normalised MSE of the channels that the precoder is given; 0 if they are exact.</summary>
    public double CsiError { get; init; }

    /// <summary>What the precoder maximises.</summary>
    public Objective Objective { get; init; }

    /// <summary>
    /// Whether people come and go. A user whose channel is all zeros is then absent, and the rest are served as if it
    /// were not there.
    /// </summary>
    public bool Varying { get; init; }

    /// <summary>The bandwidth, if rates are to be reported in Mbit/s too.</summary>
    public double? BandwidthMHz { get; init; }

    /// <summary>The rate that each user should get, in bit/s/Hz. One who gets less is in outage.</summary>
    public double? RateTarget { get; init; }

    /// <summary>The SINR that every user must reach, for <see cref="Objective.MinPower"/>.</summary>
    public double? SinrTargetDb { get; init; }

    /// <summary>Whether the least power may be anything. <see cref="PowerDbm"/> then only sets the scale.</summary>
    public bool HasNoPowerLimit { get; init; }

    /// <summary>How users share the channel.</summary>
    public Access Access { get; init; }

    /// <summary>
    /// Each user's share of the power under <see cref="Access.Noma"/>, or null to optimise them in each drop.
    /// </summary>
    public IReadOnlyList<double>? PowerShares { get; init; }

    /// <summary>Which way signals go.</summary>
    public Direction Direction { get; init; }

    /// <summary>What turns an SINR into a rate, or null for Shannon's bound.</summary>
    public Modem? Modem { get; init; }

    /// <summary>P, in watts.</summary>
    public double PowerWatts => Math.Pow(10, (PowerDbm - 30) / 10);

    /// <summary>σ², in watts.</summary>
    public double NoiseWatts => Math.Pow(10, (NoiseDbm - 30) / 10);

    /// <summary>P = σ² = 1 W, for channels that are already normalised.</summary>
    internal static Link AtUnitPower { get; } = new(30, 30);

    /// <summary>How many subcarriers a user's rate is the mean over. Each is served on its own.</summary>
    internal int Subcarriers { get; init; } = 1;

    /// <summary>The share of each radio chain's power that reaches the users as distortion.</summary>
    internal double Distortion { get; init; }

    /// <summary>What the precoder knows of the channel.</summary>
    internal CsiModel CsiModel => new(CsiError);

    /// <summary>The step from a user's SINR to its rate.</summary>
    internal RateModel RateModel => Modem is null ? ShannonRate.Instance : new ModemRate(Modem);

    /// <summary>√(P/σ²): the factor that brings a channel to unit power and unit noise.</summary>
    internal double Gain => Math.Pow(10, (PowerDbm - NoiseDbm) / 20);

    /// <summary>Whether the objective is the sum rate with no weights.</summary>
    internal bool IsPlainSumRate => Objective == Objective.SumRate && Weights is null;

    /// <summary>
    /// What turns its objective into Mbit/s. Null if there is no bandwidth, or if the objective is no rate that anyone
    /// gets, as a weighted sum or a share of users is not.
    /// </summary>
    internal double? ObjectiveToMbps => Weights is null && !Rule.HasTargets ? BandwidthMHz : null;

    /// <summary>A rate that a precoder aims exactly at the target meets it, whatever its rounding.</summary>
    internal double LeastRateAtTarget => (RateTarget ?? 0) * (1 - 1e-9);

    /// <summary>Whether this is the paper's problem: the plain sum rate of downlink beams.</summary>
    internal bool IsPapers => IsPlainSumRate && Scheme is null;

    /// <summary>What serves its access and direction, or null for the downlink's beams.</summary>
    internal Scheme? Scheme =>
        (Scheme?)(
            (Access, Direction) switch
            {
                (Access.Tdma, _) => Precoder.Tdma,
                (Access.Noma, _) => Precoder.Noma,
                (_, Direction.Uplink) => Precoder.MmseSic,
                _ => null,
            }
        );

    /// <summary>The SINR that gives the target rate.</summary>
    internal double SinrAtTarget => RateModel.SinrFor(RateTarget ?? 0);

    internal ObjectiveRule Rule => ObjectiveRule.Of(Objective);

    internal string ObjectiveName => Weights is null ? Rule.Name : $"weighted {Rule.Name}";

    /// <summary>"the max-min objective", or null for the sum rate, which is all that most methods pursue.</summary>
    internal string? OtherObjective => Objective == Objective.SumRate ? null : $"the {Names.Of(Objective)} objective";

    /// <summary>Who is present in channels of the public form, or null where nobody comes or goes.</summary>
    internal Presence? PresenceIn(ChannelBatch channels) => Varying ? Presence.Of(channels) : null;

    /// <summary>The key at fault and the cause, if its settings do not go together.</summary>
    internal (string Key, string Cause)? Refusal()
    {
        string objective = $"the {Names.Of(Objective)} objective";
        string scheme = Access == Access.Sdma ? "the uplink" : Names.Of(Access);
        bool minPower = Objective == Objective.MinPower;
        bool optimisesShares = Access == Access.Noma && PowerShares is null;
        (bool Fails, string Key, string Cause)[] rules =
        [
            (
                Subcarriers > 1 && Rule.HasTargets,
                "subcarriers",
                $"{objective} has one target for the whole band, and no method to share it out"
            ),
            (
                CsiError > 0 && (Rule.HasTargets || Rule.FastPrecoder is Scheme),
                "csiError",
                $"{objective} is for exact channels"
            ),
            (CsiError > 0 && Scheme is not null, "csiError", $"the rates of {scheme} are for exact channels"),
            (minPower && SinrTargetDb is null, "sinrTargetDb", $"{objective} needs it"),
            (
                !minPower && SinrTargetDb is not null,
                "sinrTargetDb",
                "is for \"objective\": \"min-power\"; rateTarget counts outage"
            ),
            (!minPower && HasNoPowerLimit, "powerDbm", $"{objective} needs a limit"),
            (minPower && Scheme is not null, "objective", $"min-power is for downlink beams, not for {scheme}"),
            (Objective == Objective.Outage && !(RateTarget > 0), "rateTarget", $"{objective} needs one above zero"),
            (
                Access == Access.Noma && Direction == Direction.Uplink,
                "access",
                "the uplink already cancels users in turn, so leave out noma"
            ),
            (PowerShares is not null && Access != Access.Noma, "powerShares", "are for \"access\": \"noma\""),
            (
                PowerShares is not null && Varying,
                "powerShares",
                "belong to users' numbers, which change hands where people come and go"
            ),
            (
                optimisesShares && Weights is not null,
                "users.weights",
                "noma does not optimise its shares for weights; state powerShares"
            ),
            (
                optimisesShares && Objective is not (Objective.SumRate or Objective.MaxMin or Objective.Outage),
                "objective",
                $"noma does not optimise its shares for {objective}; state powerShares"
            ),
        ];
        return Array.Find(rules, rule => rule.Fails) is (true, var key, var cause) ? (key, cause) : null;
    }

    /// <summary>Why NOMA cannot serve it, or null if it can.</summary>
    internal string? NomaRefusal()
    {
        bool pursuesTarget = PowerShares is null && RateTarget > 0 && Objective != Objective.MaxMin;
        return pursuesTarget && Subcarriers > 1
            ? "it would pursue the rate target on each subcarrier, while a user's rate is the mean over them; "
                + "state powerShares, or leave out the target or the subcarriers"
            : (this with { Access = Access.Noma }).Refusal()?.Cause;
    }

    internal void Check(int users)
    {
        Bounds.Dbm.Check(PowerDbm, "powerDbm");
        Bounds.Dbm.Check(NoiseDbm, "noiseDbm");
        Bounds.CsiError.Check(CsiError, "csiError");
        Within(RateTarget ?? 0, 0, Limits.Rate, "rateTarget");
        if (Refusal() is var (key, cause))
        {
            throw new InputException(cause, place: key);
        }

        Modem?.Check(RateTarget);
        Bounds.SinrDb.Check(SinrTargetDb ?? 0, "sinrTargetDb");
        if (PowerShares is { } shares)
        {
            const double RoundedSum = 1e-3;
            Require(shares.Count == users, "powerShares", $"has {shares.Count} entries for {users} users");
            Require(shares.All(share => share >= 0), "powerShares", $"none can be negative");
            Require(
                shares.Sum() is > 0 and <= 1 + RoundedSum,
                "powerShares",
                $"they sum to {shares.Sum():G6}, and must be shares of 1"
            );
        }

        if (Weights is { } weights)
        {
            Require(
                !Varying,
                "users.weights",
                $"a weight belongs to a user's number, which changes hands where people come and go; "
                    + $"leave out the weights or varying"
            );
            Require(weights.Count == users, "users.weights", $"has {weights.Count} entries for {users} users");
            Require(
                Rule.TakesWeights,
                "users.weights",
                $"weights apply to the sum rate, not to the {Names.Of(Objective)} objective"
            );
            CheckWeights([.. weights], _ => "users.weights");
        }
    }

    /// <summary>Checks the weights of one drop, whose place in a message is made only if it is needed.</summary>
    internal static void CheckWeights(ReadOnlySpan<double> weights, Func<long, string> place, long drop = 0)
    {
        const double Heaviest = 1e6;
        for (int k = 0; k < weights.Length; k++)
        {
            if (weights[k] is not (>= 0 and <= Heaviest))
            {
                Within(weights[k], 0, Heaviest, $"{place(drop)}[{k}]");
            }
        }

        if (!weights.ContainsAnyExcept(0, -0.0))
        {
            throw new InputException("at least one must be above zero", place: place(drop));
        }
    }
}
