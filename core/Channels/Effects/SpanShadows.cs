using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// Finds the amplitude that screens leave to each path at eight nearby times. A screen that is far from a ray takes
/// little, and nearly the same at every time and from antennas that are close together. So all screens are first taken
/// once, eight at a time, for the middle of such a cluster. Only those near the ray are then taken path by path.
/// </summary>
internal sealed unsafe class SpanShadows
{
    // In metres: a cluster's greatest length, and how far from a screen's edges a ray counts as near. That is the
    // radius of about four Fresnel zones in a room at 30 GHz, and the way that anyone can go in a span.
    private const double ClusterLength = 0.2;
    private const double Near = 0.45 + ShadowsOverTime.FurthestMove;

    /// <summary>The lane of the time that stands for all.</summary>
    private const int Middle = Width / 2;

    private readonly Scenario _scenario;
    private readonly Screens _screens;
    private readonly KnifeEdge _edge;
    private readonly Image[] _images;
    private readonly int _waveguides;
    private readonly int _antennas;
    private readonly double _cyclesPerMetre;

    // With a time on each lane.
    private readonly Buffer<UserLane> _users;
    private readonly Buffer<ComplexLane> _places; // [screen], as x and y
    private readonly Buffer<Lane> _layout; // [waveguide, antenna]

    // With a screen on each lane, at the middle time. Spare lanes have NaN, which is never between a ray's ends.
    private readonly Buffer<ComplexLane> _middlePlaces;
    private readonly Buffer<ComplexLane> _sizes; // as width and height

    public SpanShadows(Scenario scenario)
    {
        (_scenario, _screens, _edge) = (scenario, new(scenario), new(scenario.Surfaces?.Height ?? 0));
        _images = [default, .. Image.All(scenario)];
        (_waveguides, _antennas) = (scenario.Waveguides.Count, scenario.Waveguides.Antennas);
        _cyclesPerMetre = 1 / scenario.Wavelength;
        (_users, _places, _layout) = (new(scenario.Users.Count), new(_screens.Count), new(_waveguides * _antennas));
        (_middlePlaces, _sizes) = (new(Packs(_screens.Count)), new(Packs(_screens.Count)));
        _middlePlaces.Span.Fill(new(All(double.NaN), All(double.NaN)));
        for (int screen = 0; screen < _screens.Count; screen++)
        {
            (double width, double height) = _screens.SizeOf(screen);
            SetLane(_sizes.Pointer + screen / Width, screen % Width, new(width, height));
        }
    }

    public int Paths => FirstPath(_scenario.Users.Count, 0, 0);

    /// <summary>
    /// Paths are [user, waveguide, set, antenna], with the sets in the order of a <see cref="PathList"/>.
    /// </summary>
    [MethodImpl(Inline)]
    public int FirstPath(int k, int n, int set) => ((k * _waveguides + n) * _images.Length + set) * _antennas;

    /// <param name="users">At the eight times, with their poses.</param>
    /// <param name="layouts">[time, waveguide, antenna].</param>
    /// <param name="passed">Receives each path's amplitude.</param>
    public void Find(UserBatch users, double[] layouts, Lane* passed)
    {
        Load(users, layouts);
        for (int n = 0; n < _waveguides; n++)
        {
            Lane* x = _layout.Pointer + n * _antennas;
            for (int first = 0, end = 1; first < _antennas; first = end++)
            {
                while (end < _antennas && x[end][Middle] - x[first][Middle] <= ClusterLength)
                {
                    end++;
                }

                for (int set = 0; set < users.Users * _images.Length; set++)
                {
                    (int k, int image) = Math.DivRem(set, _images.Length);
                    FindForCluster(
                        k,
                        n,
                        _images[image],
                        x + first,
                        end - first,
                        passed + FirstPath(k, n, image) + first
                    );
                }
            }
        }

        GC.KeepAlive(this);
    }

    private static void SetLane(ComplexLane* pair, int lane, Position value) =>
        (((double*)pair)[lane], ((double*)pair)[Width + lane]) = (value.X, value.Y);

    private void Load(UserBatch users, double[] layouts)
    {
        for (int time = 0; time < Width; time++)
        {
            for (int k = 0; k < users.Users; k++)
            {
                double* user = (double*)(_users.Pointer + k) + time;
                (user[0], user[Width]) = (users[time][k].X, users[time][k].Y);
                user[2 * Width] = users.HeightOf(time * users.Users + k, _scenario.Users.Height);
            }

            for (int screen = 0; screen < _screens.Count; screen++)
            {
                SetLane(_places.Pointer + screen, time, _screens.PlaceOf(screen, users, time));
            }

            for (int i = 0; i < _layout.Length; i++)
            {
                ((double*)(_layout.Pointer + i))[time] = layouts[time * _layout.Length + i];
            }
        }

        for (int screen = 0; screen < _screens.Count; screen++)
        {
            SetLane(_middlePlaces.Pointer + screen / Width, screen % Width, _screens.PlaceOf(screen, users, Middle));
        }
    }

    /// <summary>The paths from some antennas of waveguide n, at these x, to one image of user k.</summary>
    [MethodImpl(Hot)]
    private void FindForCluster(int k, int n, Image image, Lane* x, int antennas, Lane* passed)
    {
        (double length, double width) = _scenario.Area;
        Lane y = All(_scenario.WaveguideY(n));
        Lane z = All(_scenario.Waveguides.Height);
        UserLane end;
        end.X = Image.Mirrored(_users.Pointer[k].X, image.X, length);
        end.Y = Image.Mirrored(_users.Pointer[k].Y, image.Y, width);
        end.Z = Image.Mirrored(_users.Pointer[k].Z, image.Z, _scenario.Surfaces?.Height ?? 0);

        Lane middleX = All((x[0][Middle] + x[antennas - 1][Middle]) / 2);
        RayLane middle = new(All(end.X[Middle]) - middleX, All(end.Y[Middle]) - y, z, All(end.Z[Middle]));
        new Span<Lane>(passed, antennas).Fill(Lane.One);
        Lane passedByFar = Lane.One;
        for (int i = Math.Min(0, image.X); i <= Math.Max(0, image.X); i++)
        {
            for (int j = Math.Min(0, image.Y); j <= Math.Max(0, image.Y); j++)
            {
                for (int pack = 0; pack < _sizes.Length; pack++)
                {
                    Lane toX = Image.Mirrored(_middlePlaces.Pointer[pack].Re, i, length) - middleX;
                    Lane toY = Image.Mirrored(_middlePlaces.Pointer[pack].Im, j, width) - y;
                    ulong near = TakeFar(middle, toX, toY, _sizes.Pointer + pack, ref passedByFar);
                    for (; near != 0; near &= near - 1)
                    {
                        int screen = pack * Width + BitOperations.TrailingZeroCount(near);
                        Lane screenX = Image.Mirrored(_places.Pointer[screen].Re, i, length);
                        Lane screenY = Image.Mirrored(_places.Pointer[screen].Im, j, width);
                        TakeNear(screen, screenX, screenY - y, end.X, end.Y - y, end.Z, x, antennas, passed);
                    }
                }
            }
        }

        double product = 1;
        for (int lane = 0; lane < Width; lane++)
        {
            product *= ((double*)&passedByFar)[lane];
        }

        for (int l = 0; l < antennas; l++)
        {
            passed[l] *= product;
        }
    }

    /// <summary>
    /// Takes in those of eight screens that are far from a ray, and returns a bit for each of the others.
    /// </summary>
    [MethodImpl(Hot)]
    private ulong TakeFar(in RayLane ray, Lane toX, Lane toY, ComplexLane* sizes, ref Lane passed)
    {
        ray.Locate(toX, toY, out Lane distance, out Lane offset);
        Lane passing = ray.HeightAt(Min(Max(distance, Lane.Zero), ray.Span));
        Lane margin = All(Near);
        Lane isNear =
            Above(distance, -margin)
            & Above(ray.Span + margin, distance)
            & Above(Fma(sizes->Re, All(0.5), margin), Vector512.Abs(offset))
            & Above(sizes->Im + margin, Vector512.Abs(passing - _edge.FloorNear(passing)));
        passed *= Pick(
            isNear,
            Lane.One,
            _edge.Transmission(ray, distance, offset, sizes->Re, sizes->Im, All(_cyclesPerMetre))
        );
        return isNear.ExtractMostSignificantBits();
    }

    /// <summary>Takes in one screen for each antenna, at every time. Both y are counted from the waveguide's.</summary>
    [MethodImpl(Hot)]
    private void TakeNear(
        int screen,
        Lane screenX,
        Lane screenY,
        Lane endX,
        Lane endY,
        Lane endZ,
        Lane* x,
        int antennas,
        Lane* passed
    )
    {
        (double width, double height) = _screens.SizeOf(screen);
        for (int l = 0; l < antennas; l++)
        {
            RayLane ray = new(endX - x[l], endY, All(_scenario.Waveguides.Height), endZ);
            ray.Locate(screenX - x[l], screenY, out Lane distance, out Lane offset);
            passed[l] *= _edge.Transmission(ray, distance, offset, All(width), All(height), All(_cyclesPerMetre));
        }
    }
}
