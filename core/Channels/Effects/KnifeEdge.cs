using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>An unfolded ray, from an antenna to a user or to an image of the user.</summary>
internal struct RayLane
{
    /// <summary>Its run along x, its run along y, and the length of those together.</summary>
    public Lane Along;
    public Lane Across;
    public Lane Span;

    /// <summary>The heights of its two ends.</summary>
    public Lane Start;
    public Lane End;

    [MethodImpl(Inline)]
    public RayLane(Lane along, Lane across, Lane start, Lane end)
    {
        const double LeastSpan = 1e-9;
        (Along, Across, Start, End) = (along, across, start, end);
        Span = Max(Sqrt(Fma(along, along, across * across)), All(LeastSpan));
    }

    /// <summary>How far along it, and how far beside it, a place is that lies this way from its start.</summary>
    [MethodImpl(Inline)]
    public readonly void Locate(Lane x, Lane y, out Lane distance, out Lane offset)
    {
        Lane perSpan = Lane.One / Span;
        distance = Fma(x, Along, y * Across) * perSpan;
        offset = Fma(y, Along, -(x * Across)) * perSpan;
    }

    [MethodImpl(Inline)]
    public readonly Lane HeightAt(Lane distance) => Fma(End - Start, distance / Span, Start);
}

/// <summary>
/// The knife-edge screen of 3GPP TR 38.901, 7.6.4.2. It is upright and faces the ray in the top view. It stands on the
/// floor, so together with its mirror image it reaches from −height to +height.
/// </summary>
/// <param name="ceiling">The room's height, or 0 if it has no surfaces.</param>
internal sealed class KnifeEdge(double ceiling)
{
    /// <summary>The level of the image of the floor that is nearest to a height on an unfolded ray.</summary>
    [MethodImpl(Inline)]
    public Lane FloorNear(Lane height) =>
        ceiling > 0 ? Vector512.Round(height / (2 * ceiling)) * (2 * ceiling) : Lane.Zero;

    /// <summary>
    /// The amplitude that a screen leaves, 1 − (F_w1 + F_w2)·(F_h1 + F_h2) by equation 7.6-29. One that is not between
    /// the ray's ends takes nothing.
    /// </summary>
    /// <param name="ray">The ray.</param>
    /// <param name="distance">How far along it the screen's middle is.</param>
    /// <param name="offset">How far beside it.</param>
    /// <param name="width">The screen's.</param>
    /// <param name="height">The screen's.</param>
    /// <param name="cyclesPerMetre">1/λ.</param>
    [MethodImpl(Hot)]
    public Lane Transmission(in RayLane ray, Lane distance, Lane offset, Lane width, Lane height, Lane cyclesPerMetre)
    {
        Lane rest = ray.Span - distance;
        Lane isBetween = Above(distance, Lane.Zero) & Above(rest, Lane.Zero);
        if (!Any(isBetween))
        {
            return Lane.One;
        }

        // Equation 7.6-30: an edge has F = atan(±π/2·√(π/λ·detour))/π.
        Lane scale = cyclesPerMetre * (Math.PI * Math.PI * Math.PI / 4);
        Lane near = distance * distance;
        Lane far = rest * rest;
        Lane left = offset - width * 0.5;
        Lane right = offset + width * 0.5;
        Lane sideways = AngleBetween(
            Edge(near, far, left, left, ray.Span, left, scale),
            Edge(near, far, right, right, ray.Span, right, scale)
        );

        Lane passing = ray.HeightAt(distance);
        Lane floor = FloorNear(passing);
        Lane bottom = floor - height;
        Lane top = floor + height;
        Lane rise = ray.End - ray.Start;
        Lane length = Sqrt(Fma(ray.Span, ray.Span, rise * rise));
        Lane upwards = AngleBetween(
            Edge(near, far, bottom - ray.Start, bottom - ray.End, length, bottom - passing, scale),
            Edge(near, far, top - ray.Start, top - ray.End, length, top - passing, scale)
        );
        return Pick(isBetween, Fma(sideways * upwards, All(-1 / (Math.PI * Math.PI)), Lane.One), Lane.One);
    }

    /// <summary>±π/2·√(π/λ·detour), for an edge that lies this far aside from each end of the ray.</summary>
    [MethodImpl(Inline)]
    private static Lane Edge(Lane near, Lane far, Lane fromStart, Lane fromEnd, Lane direct, Lane side, Lane scale)
    {
        Lane detour = Sqrt(Fma(fromStart, fromStart, near)) + Sqrt(Fma(fromEnd, fromEnd, far)) - direct;
        return Vector512.CopySign(Sqrt(Max(detour, Lane.Zero) * scale), side);
    }

    /// <summary>atan(high) − atan(low), which is the angle of the point (1 + low·high, high − low), to 1e-10.</summary>
    [MethodImpl(Hot)]
    private static Lane AngleBetween(Lane low, Lane high)
    {
        const double TanOfEighth = 0.41421356237309503;
        Lane x = Fma(low, high, Lane.One);
        Lane y = high - low;

        // The angle is folded to within ±π/8 of 0 or of π/4, where the series converges fast.
        Lane smaller = Min(Vector512.Abs(x), Vector512.Abs(y));
        Lane larger = Max(Vector512.Abs(x), Vector512.Abs(y));
        Lane isWide = Above(smaller, larger * TanOfEighth);
        Lane z = (smaller - (larger & isWide)) / (larger + (smaller & isWide));
        Lane square = z * z;
        Lane series = Fma(
            Fma(Fma(All(1.0 / 21), square, All(-1.0 / 19)), square, All(1.0 / 17)),
            square,
            All(-1.0 / 15)
        );
        series = Fma(Fma(Fma(series, square, All(1.0 / 13)), square, All(-1.0 / 11)), square, All(1.0 / 9));
        series = Fma(Fma(Fma(series, square, All(-1.0 / 7)), square, All(1.0 / 5)), square, All(-1.0 / 3));

        Lane angle = Fma(series * square, z, z) + (All(Math.PI / 4) & isWide);
        angle = Pick(Above(Vector512.Abs(y), Vector512.Abs(x)), All(Math.PI / 2) - angle, angle);
        angle = Pick(Above(Lane.Zero, x), All(Math.PI) - angle, angle);
        return Vector512.CopySign(angle, y);
    }
}
