using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>One complex number of each drop in a pack.</summary>
[method: MethodImpl(Inline)]
internal struct ComplexLane(Lane re, Lane im)
{
    public Lane Re = re;
    public Lane Im = im;

    /// <summary>|z|².</summary>
    public readonly Lane Power
    {
        [MethodImpl(Inline)]
        get => Fma(Re, Re, Im * Im);
    }

    public readonly ComplexLane Conjugate
    {
        [MethodImpl(Inline)]
        get => new(Re, -Im);
    }

    [MethodImpl(Inline)]
    public static ComplexLane operator *(ComplexLane a, Lane scale) => new(a.Re * scale, a.Im * scale);

    [MethodImpl(Inline)]
    public static ComplexLane operator *(ComplexLane a, ComplexLane b) =>
        new(Fma(a.Re, b.Re, -(a.Im * b.Im)), Fma(a.Re, b.Im, a.Im * b.Re));

    [MethodImpl(Inline)]
    public static ComplexLane Choose(Lane mask, ComplexLane yes, ComplexLane no) =>
        new(Pick(mask, yes.Re, no.Re), Pick(mask, yes.Im, no.Im));

    /// <summary>this + a·scale.</summary>
    [MethodImpl(Inline)]
    public readonly ComplexLane Plus(ComplexLane a, Lane scale) => new(Fma(a.Re, scale, Re), Fma(a.Im, scale, Im));

    /// <summary>this + a·b.</summary>
    [MethodImpl(Inline)]
    public readonly ComplexLane Plus(ComplexLane a, ComplexLane b) =>
        new(Fma(-a.Im, b.Im, Fma(a.Re, b.Re, Re)), Fma(a.Im, b.Re, Fma(a.Re, b.Im, Im)));

    /// <summary>this + a·conj(b).</summary>
    [MethodImpl(Inline)]
    public readonly ComplexLane PlusConj(ComplexLane a, ComplexLane b) =>
        new(Fma(a.Im, b.Im, Fma(a.Re, b.Re, Re)), Fma(a.Im, b.Re, Fma(-a.Re, b.Im, Im)));

    /// <summary>this − a·b.</summary>
    [MethodImpl(Inline)]
    public readonly ComplexLane Minus(ComplexLane a, ComplexLane b) =>
        new(Fma(a.Im, b.Im, Fma(-a.Re, b.Re, Re)), Fma(-a.Im, b.Re, Fma(-a.Re, b.Im, Im)));

    /// <summary>this − a·conj(b).</summary>
    [MethodImpl(Inline)]
    public readonly ComplexLane MinusConj(ComplexLane a, ComplexLane b) =>
        new(Fma(-a.Im, b.Im, Fma(-a.Re, b.Re, Re)), Fma(-a.Im, b.Re, Fma(a.Re, b.Im, Im)));
}
