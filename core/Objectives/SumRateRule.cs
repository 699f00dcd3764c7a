using System.Runtime.CompilerServices;
using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>Σ weight_k·rate_k.</summary>
internal sealed unsafe class SumRateRule : ObjectiveRule
{
    /// <summary>Trying every subset of the users is quick up to this many.</summary>
    private const int MostUsersForBest = 8;

    public static SumRateRule Instance { get; } = new();

    public override string Name => "sum rate";

    public override bool TakesWeights => true;

    public override Precoder FastPrecoder => Precoder.Select;

    public override Precoder StrongestPrecoder(int users) => users <= MostUsersForBest ? Precoder.Best : FastPrecoder;

    [MethodImpl(Simd.Hot)]
    public override double Score(ReadOnlySpan<double> rates, ReadOnlySpan<double> weights, Link link)
    {
        double sum = 0;
        for (int k = 0; k < rates.Length; k++)
        {
            sum += rates[k] * (weights.IsEmpty ? 1 : weights[k]);
        }
        return sum;
    }

    [MethodImpl(Simd.Hot)]
    public override Lane OnLanes(Problem problem, Lane* rates, Lane* slopes)
    {
        Lane sum = Lane.Zero;
        for (int k = 0; k < problem.Users; k++)
        {
            slopes[k] = problem.Weights.Pointer[k];
            sum += slopes[k] * rates[k];
        }

        return sum;
    }

    public override RateKernel CreateKernel(Problem problem) =>
        CrowdSelector.Suits(problem) ? new CrowdRate(problem) : new SelectedRate(problem);

    /// <summary>A crowd takes several passes, each over every user.</summary>
    public override double Cost(double users, double waveguides) =>
        users > waveguides
            ? 6 * (users + 2 * waveguides) * waveguides * waveguides
            : users * users * (users + waveguides);
}
