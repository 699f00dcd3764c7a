using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// Every body and blocker shadows every path, as a <see cref="KnifeEdge"/>. A path that bounces meets their images in
/// each image of the room that it crosses. Its draws are the screens' poses.
/// </summary>
internal sealed unsafe class Shadows(Scenario scenario) : PathEffect
{
    /// <summary>In metres. A shadow changes over centimetres, so a central difference gives its slope.</summary>
    private const double Nudge = 1e-5;

    private readonly Screens _screens = new(scenario);
    private readonly KnifeEdge _edge = new(scenario.Surfaces?.Height ?? 0);
    private Lane _cyclesPerMetre;

    public static EffectKind Standing { get; } =
        new(
            "blockers",
            scenario => scenario.HasScreens && !scenario.HasMovingScreens,
            scenario => new Shadows(scenario)
        );

    public static EffectKind Moving { get; } =
        new("blockers", scenario => scenario.HasMovingScreens, scenario => new Shadows(scenario), EffectTraits.Random);

    public override int Draws => 2 * _screens.Count;

    public override RandomStream Stream => RandomStream.Blockers;

    public override (double, double) DrawPair(ref Rng rng, int pair)
    {
        Position pose = _screens.PoseAtRandomMoment(pair, ref rng);
        return (pose.X, pose.Y);
    }

    public override ReadOnlySpan<Position> KnownPairs(UserBatch users, int drop) =>
        users.Poses is { } poses ? poses.AsSpan(drop * _screens.Count, _screens.Count) : [];

    public override void OnAntennas(Lane* drops, int n, AntennaLanes antennas) =>
        _cyclesPerMetre = antennas.CyclesPerMetre;

    [MethodImpl(Hot)]
    public override void OnPaths(Lane* drops, int k, int n, PathList list)
    {
        for (PathLane* path = list.Paths; path < list.Paths + scenario.Waveguides.Antennas; path++)
        {
            Lane x = list.EndX + path->Along;
            Lane passed = Transmission(drops, n, list, x);
            path->Gain *= passed;
            if (list.NeedsSlopes)
            {
                Lane rise = Transmission(drops, n, list, x + All(Nudge)) - Transmission(drops, n, list, x - All(Nudge));
                path->GainSlope.Re += Ratio(rise, passed * (2 * Nudge));
            }
        }
    }

    /// <summary>The amplitude that all screens leave to the path of the present set from an antenna at x.</summary>
    [MethodImpl(Hot)]
    private Lane Transmission(Lane* drops, int n, PathList list, Lane x)
    {
        Lane y = All(scenario.WaveguideY(n));
        Lane z = All(scenario.Waveguides.Height);
        RayLane ray = new(list.EndX - x, list.Sideways, z, z - list.Down);
        Image image = list.Image;
        Lane passed = Lane.One;
        for (int screen = 0; screen < _screens.Count; screen++)
        {
            Lane placeX = drops[FirstDraw + 2 * screen];
            Lane placeY = drops[FirstDraw + 2 * screen + 1];
            if (screen < _screens.Bodies)
            {
                placeX = ((UserLane*)drops)[screen].X - placeX * Screens.Reach;
                placeY = ((UserLane*)drops)[screen].Y - placeY * Screens.Reach;
            }

            (double width, double height) = _screens.SizeOf(screen);
            for (int i = Math.Min(0, image.X); i <= Math.Max(0, image.X); i++)
            {
                for (int j = Math.Min(0, image.Y); j <= Math.Max(0, image.Y); j++)
                {
                    Lane toX = Image.Mirrored(placeX, i, scenario.Area.Length) - x;
                    Lane toY = Image.Mirrored(placeY, j, scenario.Area.Width) - y;
                    ray.Locate(toX, toY, out Lane distance, out Lane offset);
                    passed *= _edge.Transmission(ray, distance, offset, All(width), All(height), _cyclesPerMetre);
                }
            }
        }

        return passed;
    }
}
