using System.Numerics;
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
    private readonly Image[] _images;
    private readonly Slabs?[] _bySubcarrier;
    private readonly Slabs[] _byLane = new Slabs[Width];
    private readonly Buffer<Lane> _cosines; // [antenna]
    private readonly Buffer<ComplexLane> _coefficients;
    private readonly int _antennas;
    private bool _isOneFrequency;

    private Reflections(Scenario scenario)
    {
        (_scenario, _surfaces) = (scenario, scenario.Surfaces!);
        _images = Image.All(scenario);
        _bySubcarrier = new Slabs?[scenario.Subcarriers];
        _antennas = scenario.Waveguides.Antennas;
        _cosines = new(_antennas);
        _coefficients = new(_antennas);
    }

    private enum Surface
    {
        Walls,
        Floor,
        Ceiling,
    }

    public static EffectKind Kind { get; } =
        new("surfaces", scenario => scenario.Surfaces?.Reflections > 0, scenario => new Reflections(scenario));

    public override int AddedPaths => _images.Length;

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
    public override void OnPaths(Lane* drops, int k, int n, PathList paths)
    {
        UserLane* user = (UserLane*)drops + k;
        Lane guideY = All(_scenario.WaveguideY(n));
        Lane guideZ = All(_scenario.Waveguides.Height);
        foreach (Image image in _images)
        {
            Lane sideways = Mirrored(user->Y, image.Y, _scenario.Area.Width) - guideY;
            Lane down = guideZ - Mirrored(user->Z, image.Z, _surfaces.Height);
            PathLane* set = paths.AddSet(Mirrored(user->X, image.X, _scenario.Area.Length), sideways, down, image);
            Bounce(set, Surface.Walls, Math.Abs(image.X), leg: null, paths.NeedsSlopes);
            Bounce(set, Surface.Walls, Math.Abs(image.Y), &sideways, paths.NeedsSlopes);
            Bounce(set, Surface.Floor, image.FloorBounces, &down, paths.NeedsSlopes);
            Bounce(set, Surface.Ceiling, image.CeilingBounces, &down, paths.NeedsSlopes);
        }
    }

    [MethodImpl(Inline)]
    private static Lane Mirrored(Lane coordinate, int order, double size)
    {
        (double offset, double sign) = Image.Mirror(order, size);
        return Fma(coordinate, All(sign), All(offset));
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
        Lane* cosines = _cosines;
        ComplexLane* coefficients = _coefficients;
        for (int l = 0; l < antennas; l++)
        {
            Lane* run = leg is null ? &set[l].Along : leg;
            cosines[l] = Vector512.Abs(*run) * set[l].PerLength;
        }

        bool isTabled = _isOneFrequency && !needsSlopes;
        if (!isTabled || !_byLane[0].Tables[(int)surface]!.TryFill(cosines, antennas, coefficients))
        {
            FillRest(set, surface, times, isAlongX: leg is null, isTabled);
        }

        for (int bounce = 0; bounce < times; bounce++)
        {
            for (int l = 0; l < antennas; l++)
            {
                set[l].Gain *= coefficients[l];
            }
        }
    }

    /// <summary>The coefficients that no table has given.</summary>
    [MethodImpl(Hot)]
    private void FillRest(PathLane* set, Surface surface, int times, bool isAlongX, bool isTabled)
    {
        for (int l = 0; l < _antennas; l++)
        {
            ComplexLane* coefficient = _coefficients.Pointer + l;
            if (!isTabled || Any(~Same(coefficient->Re, coefficient->Re)))
            {
                *coefficient = LaneByLane(set + l, surface, times, _cosines.Pointer[l], isAlongX);
            }
        }
    }

    /// <summary>The coefficient Γ, with times·(Γ′/Γ)·dcos/dx added to the path's slope.</summary>
    [MethodImpl(Hot)]
    private ComplexLane LaneByLane(PathLane* path, Surface surface, int times, Lane cosine, bool isAlongX)
    {
        ComplexLane value = default;
        ComplexLane slope = default;
        for (int lane = 0; lane < Width; lane++)
        {
            SlabTable table = _byLane[_isOneFrequency ? 0 : lane].Tables[(int)surface]!;
            (Complex at, Complex rise) = table.WithSlope(double.IsNaN(cosine[lane]) ? 0 : cosine[lane]);
            (((double*)&value)[lane], ((double*)&value)[Width + lane]) = (at.Real, at.Imaginary);
            (((double*)&slope)[lane], ((double*)&slope)[Width + lane]) = (rise.Real, rise.Imaginary);
        }

        Lane turn = isAlongX
            ? Vector512.CopySign(Lane.One - cosine * cosine, path->Along) * path->PerLength
            : -cosine * path->Along * path->PerLength * path->PerLength;
        path->GainSlope = path->GainSlope.Plus(slope * value.Conjugate, Ratio(turn * times, value.Power));
        return value;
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
