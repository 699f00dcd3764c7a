using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// A ray runs from the user (t = 0) up to the antenna (t = 1), so it is below an obstacle's top while
/// t &lt; (top − z)/(height − z). It loses the obstacle's penetration loss if it is also within the footprint for some
/// such t.
/// </summary>
internal sealed unsafe class Blockage(Scenario scenario) : PathEffect
{
    /// <summary>Keeps 1/d finite for a ray that runs along an axis.</summary>
    public const double LeastRun = 1e-30;

    private readonly int _antennas = scenario.Waveguides.Antennas;
    private readonly double _height = scenario.Waveguides.Height;
    private readonly Buffer<Lane> _perX = new(scenario.Waveguides.Antennas);
    private readonly (Obstacle Shape, double Amplitude)[] _obstacles = AmplitudesOf(scenario);

    public static EffectKind Kind { get; } =
        new("obstacles", scenario => scenario.Obstacles.Count > 0, scenario => new Blockage(scenario));

    /// <summary>Each obstacle, with the share of a ray's amplitude that passes through it.</summary>
    public static (Obstacle Shape, double Amplitude)[] AmplitudesOf(Scenario scenario) =>
        [.. scenario.Obstacles.Select(obstacle => (obstacle, Math.Pow(10, -obstacle.LossDb / 20)))];

    [MethodImpl(Hot)]
    public override void OnPaths(Lane* drops, int k, int n, PathList list)
    {
        if (!list.IsDirect)
        {
            return;
        }

        UserLane* user = (UserLane*)drops + k;
        Lane dy = All(scenario.WaveguideY(n)) - user->Y;
        Lane perY = Reciprocal(dy);
        Lane rise = All(_height) - user->Z;
        for (int l = 0; l < _antennas; l++)
        {
            _perX.Pointer[l] = Reciprocal(list.Paths[l].Along);
        }

        foreach ((Obstacle shape, double amplitude) in _obstacles)
        {
            Lane reach = Min(Lane.One, (All(shape.Height) - user->Z) / rise);
            if (shape is BoxObstacle box)
            {
                ThroughBox(box, user, perY, reach, All(amplitude), list.Paths);
            }
            else
            {
                // A user above the top is never behind it.
                Lane loss = Pick(Above(reach, Lane.Zero), All(amplitude), Lane.One);
                ThroughCylinder((CylinderObstacle)shape, user, dy, reach, loss, list.Paths);
            }
        }
    }

    [MethodImpl(Inline)]
    private static Lane Reciprocal(Lane d) => Lane.One / Pick(Above(Vector512.Abs(d), All(LeastRun)), d, All(LeastRun));

    /// <summary>The slab test: the ranges of t within the box's x and within its y must overlap.</summary>
    [MethodImpl(Hot)]
    private void ThroughBox(BoxObstacle box, UserLane* user, Lane perY, Lane reach, Lane amplitude, PathLane* paths)
    {
        Lane atNearY = (All(box.Y.From) - user->Y) * perY;
        Lane atFarY = (All(box.Y.To) - user->Y) * perY;
        Lane enter = Max(Min(atNearY, atFarY), Lane.Zero);
        Lane leave = Min(Max(atNearY, atFarY), reach);
        if (!Any(Above(leave, enter)))
        {
            return;
        }

        Lane toNearX = All(box.X.From) - user->X;
        Lane toFarX = All(box.X.To) - user->X;
        for (int l = 0; l < _antennas; l++)
        {
            Lane atNearX = toNearX * _perX.Pointer[l];
            Lane atFarX = toFarX * _perX.Pointer[l];
            Lane blocked = Above(Min(leave, Max(atNearX, atFarX)), Max(enter, Min(atNearX, atFarX)));
            paths[l].Gain *= Pick(blocked, amplitude, Lane.One);
        }
    }

    /// <summary>The point of the ray's low part that is nearest the axis must be within the radius.</summary>
    [MethodImpl(Hot)]
    private void ThroughCylinder(
        CylinderObstacle cylinder,
        UserLane* user,
        Lane dy,
        Lane reach,
        Lane amplitude,
        PathLane* paths
    )
    {
        Lane toX = All(cylinder.Centre.X) - user->X;
        Lane toY = All(cylinder.Centre.Y) - user->Y;
        for (int l = 0; l < _antennas; l++)
        {
            Lane dx = paths[l].Along;
            Lane nearest = Ratio(Fma(toX, dx, toY * dy), Fma(dx, dx, dy * dy));
            Lane t = Min(Max(nearest, Lane.Zero), reach);
            ComplexLane miss = new(toX - t * dx, toY - t * dy);
            Lane blocked = Above(All(cylinder.Radius * cylinder.Radius), miss.Power);
            paths[l].Gain *= Pick(blocked, amplitude, Lane.One);
        }
    }
}
