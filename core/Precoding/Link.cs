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

    /// <summary>P, in watts.</summary>
    public double PowerWatts => Math.Pow(10, (PowerDbm - 30) / 10);

    /// <summary>σ², in watts.</summary>
    public double NoiseWatts => Math.Pow(10, (NoiseDbm - 30) / 10);

    /// <summary>√(P/σ²): the factor that brings a channel to unit power and unit noise.</summary>
    internal double Gain => Math.Pow(10, (PowerDbm - NoiseDbm) / 20);

    /// <summary>Whether this is the paper's problem: the plain sum rate.</summary>
    internal bool IsPlainSumRate => Objective == Objective.SumRate && Weights is null;

    internal ObjectiveRule Rule => ObjectiveRule.Of(Objective);

    internal string ObjectiveName => Weights is null ? Rule.Name : $"weighted {Rule.Name}";

    /// <summary>The objective of one drop, from its users' rates; NaN stands for a user who is absent.</summary>
    internal double Score(ReadOnlySpan<double> rates) => Rule.Score(rates, Weights);

    internal void Check(int users)
    {
        Bounds.Dbm.Check(PowerDbm, "powerDbm");
        Bounds.Dbm.Check(NoiseDbm, "noiseDbm");
        Bounds.CsiError.Check(CsiError, "csiError");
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
            for (int k = 0; k < users; k++)
            {
                Within(weights[k], 0, 1e6, $"users.weights[{k}]");
            }

            Require(weights.Any(weight => weight > 0), "users.weights", $"at least one must be above zero");
        }
    }
}
