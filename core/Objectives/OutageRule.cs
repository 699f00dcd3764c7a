using System.Runtime.CompilerServices;
using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>The percentage of users whose rate reaches the target.</summary>
internal sealed unsafe class OutageRule : ObjectiveRule
{
    /// <summary>A search sees the step at the target smoothed over this share of it.</summary>
    private const double Softness = 0.01;

    public static OutageRule Instance { get; } = new();

    public override string Name => "share at the target";

    public override string Unit => "%";

    public override bool HasTargets => true;

    public override Precoder FastPrecoder => Precoder.Admission;

    public override PlottedFigure Plotted(Link link) =>
        new("outageShare", "outageStandardError", "outageShareInterval95", "share of users in outage");

    public override double Score(ReadOnlySpan<double> rates, ReadOnlySpan<double> weights, Link link)
    {
        int reached = 0;
        foreach (double rate in rates)
        {
            reached += rate >= link.LeastRateAtTarget ? 1 : 0;
        }

        return 100.0 * reached / rates.Length;
    }

    /// <summary>The step is x/√(x² + width²), a width below the target so that a rate held just at it counts.</summary>
    [MethodImpl(Simd.Hot)]
    public override Lane OnLanes(Problem problem, Lane* rates, Lane* slopes)
    {
        double width = Softness * problem.Link.RateTarget!.Value;
        double halfShare = 50.0 / problem.Users;
        Lane share = Lane.Zero;
        for (int k = 0; k < problem.Users; k++)
        {
            Lane excess = (rates[k] - Simd.All(problem.Link.RateTarget.Value - width)) / width;
            Lane perNorm = Lane.One / Simd.Sqrt(excess * excess + Lane.One);
            share += (excess * perNorm + Lane.One) * halfShare;
            slopes[k] = perNorm * perNorm * perNorm * (halfShare / width);
        }

        return share;
    }

    /// <summary>The least power is found again for each user who is left out.</summary>
    public override double Cost(double users, double waveguides) =>
        MinPowerRule.Instance.Cost(users, waveguides) * Math.Max(2, users - waveguides);

    public override RateKernel CreateKernel(Problem problem) => new AdmittedShare(problem);
}
