using System.Runtime.CompilerServices;
using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>min_k rate_k.</summary>
internal sealed class MaxMinRule : ObjectiveRule
{
    public static MaxMinRule Instance { get; } = new();

    public override string Name => "smallest rate";

    public override Precoder FastPrecoder => Precoder.MaxMin;

    /// <summary>It iterates, where the sum rate has a closed form.</summary>
    public override double Cost(double users, double waveguides) =>
        users * users * (users * Math.Max(1, users - waveguides) + waveguides) * 30;

    [MethodImpl(Simd.Hot)]
    public override double Score(ReadOnlySpan<double> rates, IReadOnlyList<double>? weights)
    {
        double least = double.MaxValue;
        foreach (double rate in rates)
        {
            least = double.MinNumber(least, rate);
        }

        return least;
    }

    public override RateKernel CreateKernel(Problem problem) => new MaxMinRate(problem);
}
