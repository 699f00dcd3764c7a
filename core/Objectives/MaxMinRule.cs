using System.Runtime.CompilerServices;
using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>min_k rate_k.</summary>
internal sealed unsafe class MaxMinRule : ObjectiveRule
{
    public static MaxMinRule Instance { get; } = new();

    public override string Name => "smallest rate";

    public override Precoder FastPrecoder => Precoder.MaxMin;

    /// <summary>Max-min is the limit of a large α. Beyond this one, users would only be served alone.</summary>
    public override double Fairness => 8;

    /// <summary>It iterates, where the sum rate has a closed form.</summary>
    public override double Cost(double users, double waveguides) =>
        users * users * (users * Math.Max(1, users - waveguides) + waveguides) * 30;

    [MethodImpl(Simd.Hot)]
    public override double Score(ReadOnlySpan<double> rates, ReadOnlySpan<double> weights, Link link)
    {
        double least = double.MaxValue;
        foreach (double rate in rates)
        {
            least = Math.Min(least, rate);
        }

        return least;
    }

    [MethodImpl(Simd.Hot)]
    public override Lane OnLanes(Problem problem, Lane* rates, Lane* slopes)
    {
        Lane least = rates[0];
        for (int k = 1; k < problem.Users; k++)
        {
            least = Simd.Min(least, rates[k]);
        }

        for (int k = 0; k < problem.Users; k++)
        {
            slopes[k] = Lane.One & Simd.Same(least, rates[k]);
        }

        return least;
    }

    public override RateKernel CreateKernel(Problem problem) => new MaxMinRate(problem);
}
