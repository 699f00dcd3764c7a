using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// A ray runs from the user (t = 0) up to the antenna (t = 1), so it is below an obstacle's top while t &lt; top/height.
/// It loses the obstacle's penetration loss if it is also within the footprint for some such t.
/// </summary>
internal sealed unsafe class Blockage(Scenario scenario) : ChannelEffect
{
    private readonly int _antennas = scenario.Waveguides.Antennas;
    private readonly Buffer<Lane> _perX = new(scenario.Waveguides.Antennas);
    private readonly (Obstacle Shape, double Reach, double Amplitude)[] _obstacles =
        [.. scenario.Obstacles.Select(o => (o, Math.Min(1, o.Height / scenario.Waveguides.Height), Math.Pow(10, -o.LossDb / 20)))];

    public override bool ActsOnPaths => true;

    [MethodImpl(Hot)]
    public override void OnPaths(Lane* user, double waveguideY, Lane* x, Lane* gain)
    {
        Lane dy = All(waveguideY) - user[1], perY = Reciprocal(dy);
        for (int l = 0; l < _antennas; l++)
        {
            _perX.Pointer[l] = Reciprocal(x[l] - user[0]);
        }

        foreach ((Obstacle shape, double reach, double amplitude) in _obstacles)
        {
            if (shape is BoxObstacle box)
            {
                ThroughBox(box, user, perY, All(reach), All(amplitude), gain);
            }
            else
            {
                ThroughCylinder((CylinderObstacle)shape, user, dy, x, All(reach), All(amplitude), gain);
            }
        }
    }

    /// <summary>1/d, kept finite for a ray that runs along an axis.</summary>
    [MethodImpl(Inline)]
    private static Lane Reciprocal(Lane d) => Lane.One / Pick(Above(Vector512.Abs(d), All(1e-30)), d, All(1e-30));

    /// <summary>The slab test: the ranges of t within the box's x and within its y must overlap.</summary>
    [MethodImpl(Hot)]
    private void ThroughBox(BoxObstacle box, Lane* user, Lane perY, Lane reach, Lane amplitude, Lane* gain)
    {
        Lane y0 = (All(box.Y.From) - user[1]) * perY, y1 = (All(box.Y.To) - user[1]) * perY;
        Lane enter = Max(Min(y0, y1), Lane.Zero), leave = Min(Max(y0, y1), reach);
        Lane from = All(box.X.From) - user[0], to = All(box.X.To) - user[0];
        for (int l = Any(Above(leave, enter)) ? 0 : _antennas; l < _antennas; l++)
        {
            Lane x0 = from * _perX.Pointer[l], x1 = to * _perX.Pointer[l];
            gain[l] = Pick(Above(Min(leave, Max(x0, x1)), Max(enter, Min(x0, x1))), gain[l] * amplitude, gain[l]);
        }
    }

    /// <summary>The point of the ray's low part that is nearest the axis must be within the radius.</summary>
    [MethodImpl(Hot)]
    private void ThroughCylinder(CylinderObstacle cylinder, Lane* user, Lane dy, Lane* x, Lane reach, Lane amplitude, Lane* gain)
    {
        Lane toX = All(cylinder.Centre.X) - user[0], toY = All(cylinder.Centre.Y) - user[1];
        for (int l = 0; l < _antennas; l++)
        {
            Lane dx = x[l] - user[0], t = Min(Max(Ratio(Fma(toX, dx, toY * dy), Fma(dx, dx, dy * dy)), Lane.Zero), reach);
            ComplexLane miss = new(toX - t * dx, toY - t * dy);
            gain[l] = Pick(Above(All(cylinder.Radius * cylinder.Radius), miss.Power), gain[l] * amplitude, gain[l]);
        }
    }
}
