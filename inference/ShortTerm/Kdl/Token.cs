using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.ShortTerm.Kdl;

/// <summary>One user's features on lanes, on their way into a network's single-precision input.</summary>
internal sealed unsafe class Token(Scaling[] scalings)
{
    /// <summary>The features before they are scaled.</summary>
    public Buffer<Lane> Values { get; } = new(scalings.Length);

    /// <summary>x/√(x² + width²): like tanh(x/width), but cheaper and slower to saturate.</summary>
    [MethodImpl(Inline)]
    public static Lane Squash(Lane x, double width) => x / Sqrt(Fma(x, x, All(width * width)));

    [MethodImpl(Inline)]
    public static void StoreFloats(Lane value, float* target) =>
        Vector256.Narrow(value.GetLower(), value.GetUpper()).Store(target);

    [MethodImpl(Inline)]
    public static Lane LoadFloats(float* source) => Vector512.WidenLower(Vector256.Load(source).ToVector512Unsafe());

    /// <summary>Writes [feature, batch] from its first lane, with zeros in the lanes outside the mask.</summary>
    [MethodImpl(Hot)]
    public void Write(Lane mask, float* target, int batch)
    {
        for (int feature = 0; feature < scalings.Length; feature++)
        {
            Lane value = Values.Pointer[feature];
            Scaling scaling = scalings[feature];
            Lane scaled = scaling.SquashWidth > 0 ? Squash(value, scaling.SquashWidth) : value * scaling.Factor;
            StoreFloats(scaled & mask, target + feature * batch);
        }
    }
}
