using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// rate = log2(1 + SINR). Water-filling, WMMSE, the rules that pick users and the networks' features are derived
/// for this rate, so they call <see cref="Nats"/> whatever the link's model is.
/// </summary>
internal sealed unsafe class ShannonRate : RateModel
{
    public const double BitsPerNat = 1.4426950408889634;

    /// <summary>The product of this many MSEs cannot underflow.</summary>
    private const int MostInProduct = 8;

    public static ShannonRate Instance { get; } = new();

    [MethodImpl(Inline)]
    public static Lane Nats(Lane sinr) => Log(Lane.One + sinr);

    [MethodImpl(Hot)]
    public override Lane Rate(Lane sinr) => Nats(sinr) * BitsPerNat;

    [MethodImpl(Hot)]
    public override Lane Slope(Lane weight, Lane signal, Lane disturbance) =>
        weight * BitsPerNat / (signal + disturbance);

    public override double SinrFor(double rate) => Math.Pow(2, rate) - 1;

    public override double Rate(double sinr) => Math.Log2(1 + sinr);

    [MethodImpl(Hot)]
    public override Lane RateAtMse(Lane mse) => Max(Log(mse) * -BitsPerNat, Lane.Zero);

    /// <summary>Users of equal weight share one logarithm.</summary>
    [MethodImpl(Hot)]
    public override Lane SumRateAtMse(Lane* mse, Problem problem)
    {
        int group = problem.Link.Weights is null ? MostInProduct : 1;
        Lane nats = Lane.Zero;
        for (int first = 0; first < problem.Users; first += group)
        {
            Lane product = Lane.One;
            for (int k = first; k < Math.Min(problem.Users, first + group); k++)
            {
                product *= mse[k];
            }

            nats -= problem.Weights.Pointer[first] * Log(product);
        }

        return nats * BitsPerNat;
    }
}
