using static PassML.Core.ScenarioRules;

namespace PassML.Core;

/// <summary>What a precoder needs to know besides the channel.</summary>
/// <param name="PowerDbm">The total transmit power P.</param>
/// <param name="NoiseDbm">The noise power σ² at each user.</param>
public sealed record Link(double PowerDbm, double NoiseDbm)
{
    /// <summary>Each user's weight in the sum rate, or null for equal weights.</summary>
    public IReadOnlyList<double>? Weights { get; init; }

    /// <summary>The normalised MSE of the channels that the precoder is given; 0 if they are exact.</summary>
    public double CsiError { get; init; }

    /// <summary>What the precoder maximises.</summary>
    public Objective Objective { get; init; }

    /// <summary>Whether people come and go. A user whose channel is all zeros is then absent, and the rest are served as if it were not there.</summary>
    public bool Varying { get; init; }

    /// <summary>The bandwidth, if rates are to be reported in Mbit/s too.</summary>
    public double? BandwidthMHz { get; init; }

    /// <summary>The rate that each user should get, in bit/s/Hz. One who gets less is in outage.</summary>
    public double? RateTarget { get; init; }

    /// <summary>P, in watts.</summary>
    public double PowerWatts => Math.Pow(10, (PowerDbm - 30) / 10);

    /// <summary>σ², in watts.</summary>
    public double NoiseWatts => Math.Pow(10, (NoiseDbm - 30) / 10);

    /// <summary>√(P/σ²): the factor that brings a channel to unit power and unit noise.</summary>
    internal double Gain => Math.Pow(10, (PowerDbm - NoiseDbm) / 20);

    /// <summary>Whether this is the paper's problem: the plain sum rate.</summary>
    internal bool IsPlainSumRate => Objective == Objective.SumRate && Weights is null;

    /// <summary>A rate that a precoder aims exactly at the target meets it, whatever its rounding.</summary>
    internal double LeastRateAtTarget => (RateTarget ?? 0) * (1 - 1e-9);

    internal ObjectiveRule Rule => ObjectiveRule.Of(Objective);

    internal string ObjectiveName => Weights is null ? Rule.Name : $"weighted {Rule.Name}";

    /// <summary>The objective of one drop, from its users' rates; NaN stands for a user who is absent.</summary>
    internal double Score(ReadOnlySpan<double> rates) => Rule.Score(rates, Weights);

    /// <summary>The key at fault and the cause, if its settings do not go together.</summary>
    internal (string Key, string Cause)? Refusal() =>
        CsiError > 0 && !Rule.TakesCsiError
            ? ("csiError", $"the {Names.Of(Objective)} objective is for exact channels")
            : null;

    internal void Check(int users)
    {
        Bounds.Dbm.Check(PowerDbm, "powerDbm");
        Bounds.Dbm.Check(NoiseDbm, "noiseDbm");
        Bounds.CsiError.Check(CsiError, "csiError");
        Within(RateTarget ?? 0, 0, 1000, "rateTarget");
        if (Refusal() is var (key, cause))
        {
            throw new InputException(cause, place: key);
        }
        if (Weights is { } weights)
        {
            Require(
                !Varying,
                "users.weights",
                $"a weight belongs to a user's number, which changes hands where people come and go; leave out the weights or varying"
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
