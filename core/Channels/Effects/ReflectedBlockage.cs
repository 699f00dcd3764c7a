using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// <see cref="Blockage"/> for the paths that bounce. Unfolded, such a path is a straight ray from the antenna (t =
/// 0) to the user's image (t = 1) through several images of the room, each with the obstacles' images. It loses an
/// obstacle's penetration loss each time that it enters one. A bounce within an obstacle is no new entry.
/// </summary>
internal sealed unsafe class ReflectedBlockage(Scenario scenario) : PathEffect
{
    /// <summary>In t: an entry this near to a bounce is at the bounce.</summary>
    private const double Rounding = 1e-9;

    private readonly double[] _size = [scenario.Area.Length, scenario.Area.Width, scenario.Surfaces!.Height];
    private readonly (Obstacle Shape, double Amplitude)[] _obstacles = Blockage.AmplitudesOf(scenario);

    public static EffectKind Kind { get; } =
        new(
            "obstacles",
            scenario => Blockage.Kind.IsOn(scenario) && Reflections.Kind.IsOn(scenario),
            scenario => new ReflectedBlockage(scenario)
        );

    [MethodImpl(Hot)]
    public override void OnPaths(Lane* drops, int k, int n, PathList list)
    {
        if (list.IsDirect)
        {
            return;
        }

        (Lane y, Lane z) = (All(scenario.WaveguideY(n)), All(scenario.Waveguides.Height));
        Image image = list.Image;
        for (int l = 0; l < scenario.Waveguides.Antennas; l++)
        {
            PathLane* path = list.Paths + l;
            for (int i = Math.Min(0, image.X); i <= Math.Max(0, image.X); i++)
            {
                Ray x = Folded(list.EndX + path->Along, -path->Along, i, _size[0]);
                for (int j = Math.Min(0, image.Y); j <= Math.Max(0, image.Y); j++)
                {
                    for (int m = Math.Min(0, image.Z); m <= Math.Max(0, image.Z); m++)
                    {
                        path->Gain *= ThroughRoom(
                            x,
                            Folded(y, list.Sideways, j, _size[1]),
                            Folded(z, -list.Down, m, _size[2]),
                            (i, j, m) == (0, 0, 0)
                        );
                    }
                }
            }
        }
    }

    /// <summary>
    /// One coordinate of the ray, as the real room sees it while the ray is in an image of this order.
    /// </summary>
    [MethodImpl(Inline)]
    private static Ray Folded(Lane start, Lane run, int order, double size)
    {
        (double offset, double sign) = Image.Mirror(order, size);
        run = Pick(Above(Vector512.Abs(run), All(Blockage.LeastRun)), run * sign, All(Blockage.LeastRun));
        return new((start - All(offset)) * sign, run, Lane.One / run);
    }

    [MethodImpl(Inline)]
    private static Stretch InCircle(Ray x, Ray y, CylinderObstacle cylinder)
    {
        ComplexLane from = new(x.Start - All(cylinder.Centre.X), y.Start - All(cylinder.Centre.Y));
        Lane squaredRun = Fma(x.Run, x.Run, y.Run * y.Run);
        Lane nearest = -Fma(from.Re, x.Run, from.Im * y.Run) / squaredRun;
        Lane squaredMiss = from.Plus(new ComplexLane(x.Run, y.Run), nearest).Power;
        Lane half = Sqrt(Max(All(cylinder.Radius * cylinder.Radius) - squaredMiss, Lane.Zero) / squaredRun);
        return new(nearest - half, nearest + half);
    }

    /// <summary>The amplitude that is left after the ray's leg in one image of the room.</summary>
    [MethodImpl(Hot)]
    private Lane ThroughRoom(Ray x, Ray y, Ray z, bool isFirst)
    {
        Stretch leg =
            new Stretch(Lane.Zero, Lane.One) & x.Within(0, _size[0]) & y.Within(0, _size[1]) & z.Within(0, _size[2]);
        Lane left = Lane.One;
        foreach ((Obstacle shape, double amplitude) in Any(Above(leg.To, leg.From)) ? _obstacles : [])
        {
            Stretch footprint = shape is BoxObstacle box
                ? x.Within(box.X.From, box.X.To) & y.Within(box.Y.From, box.Y.To)
                : InCircle(x, y, (CylinderObstacle)shape);
            Stretch inside = leg & footprint & z.Within(0, shape.Height);
            Lane isEntry = isFirst ? Lane.AllBitsSet : Above(inside.From, leg.From + All(Rounding));
            left *= Pick(Above(inside.To, inside.From) & isEntry, All(amplitude), Lane.One);
        }

        return left;
    }

    private readonly record struct Ray(Lane Start, Lane Run, Lane PerRun)
    {
        [MethodImpl(Inline)]
        public Stretch Within(double low, double high)
        {
            (Lane atLow, Lane atHigh) = ((All(low) - Start) * PerRun, (All(high) - Start) * PerRun);
            return new(Min(atLow, atHigh), Max(atLow, atHigh));
        }
    }

    /// <summary>A range of t.</summary>
    private readonly record struct Stretch(Lane From, Lane To)
    {
        [MethodImpl(Inline)]
        public static Stretch operator &(Stretch a, Stretch b) => new(Max(a.From, b.From), Min(a.To, b.To));
    }
}
