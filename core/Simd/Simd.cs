using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace PassML.Core.Internals;

/// <summary>
/// Arithmetic on lanes. A lane vector holds one number of each of eight drops (a pack), so kernels read like
/// scalar code. The width is the same on every processor; narrower ones run it in halves or quarters.
/// </summary>
internal static class Simd
{
    public const int Width = 8;

    /// <summary>
    /// Kernels skip tiered compilation: a whole run can end before the optimised tier would arrive. They are never
    /// inlined: a small caller's budget for inlining runs out halfway, and the rest of their arithmetic becomes calls.
    /// </summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;

    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>Keeps 0/0 at 0 without touching any value that matters.</summary>
    public const double Tiny = 1e-290;

    public static int Packs(int drops) => (drops + Width - 1) / Width;

    [MethodImpl(Inline)]
    public static Lane All(double value) => Vector512.Create(value);

    [MethodImpl(Inline)]
    public static Lane Fma(Lane a, Lane b, Lane c) => Vector512.MultiplyAddEstimate(a, b, c);

    [MethodImpl(Inline)]
    public static Lane Sqrt(Lane a) => Vector512.Sqrt(a);

    [MethodImpl(Inline)]
    public static Lane Max(Lane a, Lane b) => Vector512.MaxNative(a, b);

    [MethodImpl(Inline)]
    public static Lane Min(Lane a, Lane b) => Vector512.MinNative(a, b);

    [MethodImpl(Inline)]
    public static Lane Above(Lane a, Lane b) => Vector512.GreaterThan(a, b);

    [MethodImpl(Inline)]
    public static Lane Same(Lane a, Lane b) => Vector512.Equals(a, b);

    [MethodImpl(Inline)]
    public static Lane Pick(Lane mask, Lane yes, Lane no) => Vector512.ConditionalSelect(mask, yes, no);

    [MethodImpl(Inline)]
    public static bool Any(Lane mask) => mask.ExtractMostSignificantBits() != 0;

    /// <summary>a/b for b ≥ 0, with 0/0 = 0.</summary>
    [MethodImpl(Inline)]
    public static Lane Ratio(Lane a, Lane b) => a / Max(b, All(Tiny));

    /// <summary>
    /// The natural logarithm of positive, normal numbers: a = 2ᵉ·m with m near 1, and ln m = 2·atanh((m−1)/(m+1)).
    /// </summary>
    [MethodImpl(Hot)]
    public static Lane Log(Lane a)
    {
        const long RootHalf = 0x3FE6A09E667F3BCD;
        const long TwoTo52AndAHalf = 0x4338000000000000;
        Vector512<long> exponent = (a.AsInt64() - Vector512.Create(RootHalf)) >> 52;
        Lane m = (a.AsInt64() - (exponent << 52)).AsDouble();
        Lane e =
            (exponent + Vector512.Create(TwoTo52AndAHalf)).AsDouble() - Vector512.Create(TwoTo52AndAHalf).AsDouble();
        Lane z = (m - Lane.One) / (m + Lane.One);
        Lane z2 = z * z;
        Lane z4 = z2 * z2;
        Lane even = Fma(
            Fma(Fma(Fma(All(2.0 / 17), z4, All(2.0 / 13)), z4, All(2.0 / 9)), z4, All(2.0 / 5)),
            z4,
            All(2.0)
        );
        Lane odd = Fma(Fma(Fma(All(2.0 / 15), z4, All(2.0 / 11)), z4, All(2.0 / 7)), z4, All(2.0 / 3));
        return Fma(e, All(0.6931471805599453), z * Fma(odd, z2, even));
    }

    /// <summary>
    /// exp(−j·2π·cycles). Whole cycles drop out exactly; Taylor series of the half angle leave an error of 1e-13.
    /// </summary>
    [MethodImpl(Inline)]
    public static ComplexLane Phasor(Lane cycles)
    {
        Lane angle = (cycles - Vector512.Round(cycles)) * Math.PI;
        Lane a2 = angle * angle;
        Lane sin = Fma(All(1 / 355687428096000.0), a2, All(-1 / 1307674368000.0));
        Lane cos = Fma(All(-1 / 6402373705728000.0), a2, All(1 / 20922789888000.0));
        sin = Fma(Fma(Fma(sin, a2, All(1 / 6227020800.0)), a2, All(-1 / 39916800.0)), a2, All(1 / 362880.0));
        cos = Fma(Fma(Fma(cos, a2, All(-1 / 87178291200.0)), a2, All(1 / 479001600.0)), a2, All(-1 / 3628800.0));
        sin =
            Fma(Fma(Fma(Fma(sin, a2, All(-1 / 5040.0)), a2, All(1 / 120.0)), a2, All(-1 / 6.0)), a2, Lane.One) * angle;
        cos = Fma(
            Fma(Fma(Fma(Fma(cos, a2, All(1 / 40320.0)), a2, All(-1 / 720.0)), a2, All(1 / 24.0)), a2, All(-0.5)),
            a2,
            Lane.One
        );
        Lane minusTwoSin = sin * -2.0;
        return new ComplexLane(Fma(minusTwoSin, sin, Lane.One), minusTwoSin * cos);
    }

    /// <summary>
    /// <see cref="Phasor"/> to 2e-12, in three quarters of the operations. The polynomials are Chebyshev interpolants
    /// of −√2·sin(πf)/f and √2·cos(πf) in f², for the fraction |f| ≤ ½ of a cycle.
    /// </summary>
    [MethodImpl(Inline)]
    public static ComplexLane CoarsePhasor(Lane cycles)
    {
        Lane fraction = cycles - Vector512.Round(cycles);
        Lane square = fraction * fraction;
        Lane sin = Fma(All(-0.0006328565733773368), square, All(0.010414281959778494));
        sin = Fma(sin, square, All(-0.11617028431958583));
        sin = Fma(sin, square, All(0.8474878901396162));
        sin = Fma(sin, square, All(-3.606476565869019));
        sin = Fma(sin, square, All(7.308249499908037));
        sin = Fma(sin, square, All(-4.442882938158142));
        sin *= fraction;

        Lane cos = Fma(All(0.00260213968743171), square, All(-0.036453217554870736));
        cos = Fma(cos, square, All(0.33280042436100704));
        cos = Fma(cos, square, All(-1.8883460756178954));
        cos = Fma(cos, square, All(5.739885708250385));
        cos = Fma(cos, square, All(-6.9788641992219995));
        cos = Fma(cos, square, All(1.414213562372032));
        return new ComplexLane(Fma(-sin, sin, Lane.One), sin * cos);
    }
}
