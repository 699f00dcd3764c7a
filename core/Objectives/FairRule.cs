using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>(Π rate_k)^(1/K), which has its maximum where Σ log rate_k has.</summary>
internal sealed unsafe class FairRule : ObjectiveRule
{
    public static FairRule Instance { get; } = new();

    public override string Name => "geometric-mean rate";

    public override double Fairness => 1;

    public override Precoder FastPrecoder => Precoder.ProportionalFair;

    /// <summary>The real schedule has many slots for each one of the search's fixed groups.</summary>
    public override double EvaluationCost => 20;

    public override double Score(ReadOnlySpan<double> rates, ReadOnlySpan<double> weights, Link link)
    {
        double logarithms = 0;
        foreach (double rate in rates)
        {
            logarithms += Math.Log(rate);
        }
        return Math.Exp(logarithms / rates.Length);
    }

    /// <summary>The geometric mean g has the slope g/(K·rate) for each rate.</summary>
    [MethodImpl(Simd.Hot)]
    public override Lane OnLanes(Problem problem, Lane* rates, Lane* slopes)
    {
        Lane leastRate = Simd.All(1e-9); // keeps the logarithm finite
        Lane logarithms = Lane.Zero;
        for (int k = 0; k < problem.Users; k++)
        {
            logarithms += Simd.Log(Simd.Max(rates[k], leastRate));
        }

        Lane mean = Vector512.Exp(logarithms / problem.Users);
        for (int k = 0; k < problem.Users; k++)
        {
            slopes[k] = mean / (Simd.Max(rates[k], leastRate) * problem.Users);
        }

        return mean;
    }

    public override double Cost(double users, double waveguides) => 3 * users * waveguides * waveguides;

    public override RateKernel CreateKernel(Problem problem) => new RoundRobinRate(problem);
}
