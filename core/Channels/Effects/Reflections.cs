using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// A path to each of a user's images, whose gain has a slab's reflection coefficient for each bounce.
/// </summary>
internal sealed unsafe class Reflections : PathEffect
{
    /// <summary>With more subcarriers than this, their tables would not fit the cache.</summary>
    private const int MostTabled = 64;

    private readonly Scenario _scenario;
    private readonly Surfaces _surfaces;
    private readonly Slabs?[] _bySubcarrier;
    private readonly Slabs[] _byLane = new Slabs[Width];
    private readonly Buffer<SlabTable.Place> _places; // [antenna]
    private readonly int _antennas;
    private readonly bool _isCeilingLikeFloor;
    private bool _isOneFrequency;

    private Reflections(Scenario scenario)
    {
        (_scenario, _surfaces) = (scenario, scenario.Surfaces!);
        _bySubcarrier = new Slabs?[scenario.Subcarriers];
        _antennas = scenario.Waveguides.Antennas;
        _places = new(_antennas);
        _isCeilingLikeFloor = _surfaces.Ceiling == _surfaces.Floor;
    }

    private enum Surface
    {
        Walls,
        Floor,
        Ceiling,
    }

    public static EffectKind Kind { get; } =
        new("surfaces", scenario => scenario.Surfaces?.Reflections > 0, scenario => new Reflections(scenario));

    public override IEnumerable<PathEnd> AddedSets =>
        Image
            .All(_scenario)
            .Select(image => new PathEnd(
                image,
                Image.Mirror(image.X, _scenario.Area.Length),
                Image.Mirror(image.Y, _scenario.Area.Width),
                Image.Mirror(image.Z, _surfaces.Height)
            ));

    /// <summary>Finds each lane's subcarrier, since a slab's coefficient depends on the frequency.</summary>
    public override void OnAntennas(Lane* drops, int n, AntennaLanes antennas)
    {
        _isOneFrequency = Vector512.EqualsAll(antennas.CyclesPerMetre, All(antennas.CyclesPerMetre[0]));
        for (int lane = 0; lane < (_isOneFrequency ? 1 : Width); lane++)
        {
            double wavelength = 1 / antennas.CyclesPerMetre[lane];
            double offsetMHz = (Scenario.LightSpeed / wavelength - 1e9 * _scenario.FrequencyGHz) / 1e6;
            int count = _bySubcarrier.Length;
            int subcarrier =
                count == 1 ? 0 : (int)Math.Round(offsetMHz / _scenario.Band!.WidthMHz * count + (count - 1) / 2.0);
            _byLane[lane] = _bySubcarrier[subcarrier] ??= new(_surfaces, wavelength, isTabled: count <= MostTabled);
        }
    }

    [MethodImpl(Hot)]
    public override void OnPaths(Lane* drops, int k, int n, PathList list)
    {
        Image image = list.Image;
        Lane sideways = list.Sideways;
        Lane down = list.Down;
        Bounce(list.Paths, Surface.Walls, Math.Abs(image.X), leg: null, list.NeedsSlopes);
        Bounce(list.Paths, Surface.Walls, Math.Abs(image.Y), &sideways, list.NeedsSlopes);
        if (_isCeilingLikeFloor)
        {
            Bounce(list.Paths, Surface.Floor, Math.Abs(image.Z), &down, list.NeedsSlopes);
        }
        else
        {
            Bounce(list.Paths, Surface.Floor, image.FloorBounces, &down, list.NeedsSlopes);
            Bounce(list.Paths, Surface.Ceiling, image.CeilingBounces, &down, list.NeedsSlopes);
        }
    }

    /// <param name="set">The paths to one image.</param>
    /// <param name="surface">What they bounce on.</param>
    /// <param name="times">How often.</param>
    /// <param name="leg">Their run along that surface's normal, or null for each one's own run along x.</param>
    /// <param name="needsSlopes">Whether the gains' slopes are wanted too.</param>
    [MethodImpl(Inline)]
    private void Bounce(PathLane* set, Surface surface, int times, Lane* leg, bool needsSlopes)
    {
        if (times > 0)
        {
            Reflect(set, surface, times, leg, needsSlopes);
        }
    }

    [MethodImpl(Hot)]
    private void Reflect(PathLane* set, Surface surface, int times, Lane* leg, bool needsSlopes)
    {
        int antennas = _antennas;
        if (!SlabTable.IsVectorised || !_isOneFrequency || needsSlopes)
        {
            for (int l = 0; l < antennas; l++)
            {
                ReflectLaneByLane(set + l, surface, times, leg);
            }

            return;
        }

        SlabTable table = _byLane[0].Tables[(int)surface]!;
        SlabTable.Place* places = _places;
        table.Locate(set, leg, antennas, places);
        int done = table.Multiply(set, places, antennas, times);
        while (done < antennas)
        {
            ReflectLaneByLane(set + done, surface, times, leg); // the path at which the table stopped
            done++;
            done += table.Multiply(set + done, places + done, antennas - done, times);
        }
    }

    /// <summary>Multiplies a path's gain by Γ^times, and adds times·(Γ′/Γ)·dcos/dx to its slope.</summary>
    [MethodImpl(Hot)]
    private void ReflectLaneByLane(PathLane* path, Surface surface, int times, Lane* leg)
    {
        Lane cosine = Vector512.Abs(leg is null ? path->Along : *leg) * path->PerLength;
        ComplexLane value = default;
        ComplexLane slope = default;
        for (int lane = 0; lane < Width; lane++)
        {
            SlabTable table = _byLane[_isOneFrequency ? 0 : lane].Tables[(int)surface]!;
            double own = ((double*)&cosine)[lane];
            table.WithSlope(double.IsNaN(own) ? 0 : own, out Vector128<double> at, out Vector128<double> rise);
            (((double*)&value)[lane], ((double*)&value)[Width + lane]) = (at[0], at[1]);
            (((double*)&slope)[lane], ((double*)&slope)[Width + lane]) = (rise[0], rise[1]);
        }

        Lane cosineSlope = leg is null
            ? Vector512.CopySign(Lane.One - cosine * cosine, path->Along) * path->PerLength
            : -cosine * path->Along * path->PerLength * path->PerLength;
        path->GainSlope = path->GainSlope.Plus(slope * value.Conjugate, Ratio(cosineSlope * times, value.Power));
        for (int bounce = 0; bounce < times; bounce++)
        {
            path->Gain *= value;
        }
    }

    private sealed class Slabs(Surfaces surfaces, double wavelength, bool isTabled)
    {
        /// <summary>By <see cref="Surface"/>.</summary>
        public SlabTable?[] Tables { get; } =
        [
            .. new[] { surfaces.Walls, surfaces.Floor, surfaces.Ceiling }
                .Select(
                    (material, i) =>
                        material is null
                            ? null
                            : Slab.Of(material, surfaces, wavelength, isWall: i == (int)Surface.Walls)
                )
                .Select(slab =>
                    slab is null ? null
                    : isTabled ? SlabTable.Of(slab)
                    : SlabTable.Exact(slab)
                ),
        ];
    }
}
