using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// h ← √(κ/(κ+1))·h + √(power/(κ+1))·z. Scattered power goes round obstacles, so it is that of the clear paths.
/// </summary>
internal sealed unsafe class RicianScatter(double factorDb, int entries) : EntryEffect
{
    private readonly double _direct = Math.Sqrt(1 / (1 + Math.Pow(10, -factorDb / 10)));
    private readonly double _scattered = Math.Sqrt(0.5 / (1 + Math.Pow(10, factorDb / 10)));

    public static EffectKind Kind { get; } =
        new(
            "ricianFactorDb",
            scenario => scenario.RicianFactorDb is not null,
            scenario => new RicianScatter(
                scenario.RicianFactorDb!.Value,
                scenario.Users.Count * scenario.Waveguides.Count
            ),
            EffectTraits.Random
        );

    public override int Draws => 2 * entries;

    public override RandomStream Stream => RandomStream.Scattering;

    [MethodImpl(Hot)]
    public override void OnEntry(Lane* drops, int entry, Lane power, ComplexLane* h)
    {
        ComplexLane z = ((ComplexLane*)(drops + FirstDraw))[entry];
        *h = (*h * All(_direct)).Plus(z, Sqrt(power) * _scattered);
    }

    [MethodImpl(Hot)]
    public override Lane BackFromEntry(Lane* drops, int entry, Lane power, ComplexLane* slope)
    {
        ComplexLane z = ((ComplexLane*)(drops + FirstDraw))[entry];
        Lane along = (z * slope->Conjugate).Re;
        *slope *= All(_direct);
        return Ratio(along * (_scattered / 2), Sqrt(power));
    }
}
