using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// One way from an antenna to a user, in each drop of a pack. It adds Gain·exp(−j·2π/λ·(Length + n_eff·s))/Length
/// to H, where s is the signal's run in the waveguide.
/// </summary>
internal struct PathLane
{
    /// <summary>Through the air, in metres.</summary>
    public Lane Length;

    /// <summary>1/Length.</summary>
    public Lane PerLength;

    /// <summary>The part of that along x, signed so that dLength/dx = Along/Length for the antenna's x.</summary>
    public Lane Along;

    /// <summary>The amplitude and phase at one metre.</summary>
    public ComplexLane Gain;

    /// <summary>
    /// d ln(Gain)/dx, for a gain that depends on the path's angle. The waveguide's own loss is not in it.
    /// </summary>
    public ComplexLane GainSlope;
}

/// <summary>Where a set of paths ends: at the user, or at an image of the user.</summary>
/// <param name="Image">Which image; the default is the user.</param>
/// <param name="X">The end's x is Offset + Sign × the user's.</param>
/// <param name="Y">Its y, likewise.</param>
/// <param name="Z">Its z, likewise.</param>
internal sealed record PathEnd(
    Image Image,
    (double Offset, double Sign) X,
    (double Offset, double Sign) Y,
    (double Offset, double Sign) Z
)
{
    public static PathEnd User { get; } = new(default, (0, 1), (0, 1), (0, 1));
}

/// <summary>
/// The paths from one waveguide to one user. They come in sets with one path for each antenna, the direct set first.
/// The list holds one set at a time, which then stays in the fastest cache from its tracing to its sum.
/// </summary>
/// <param name="antennas">Where they start.</param>
/// <param name="ends">Where each set ends.</param>
internal sealed unsafe class PathList(AntennaLanes antennas, PathEnd[] ends)
{
    private readonly Buffer<PathLane> _paths = new(antennas.Count);
    private readonly Buffer<Vector256<float>> _guesses = new(antennas.Count);
    private Lane _endX;
    private Lane _sideways;
    private Lane _down;

    public int Sets => ends.Length;

    /// <summary>Whether <see cref="PathLane.GainSlope"/> will be read.</summary>
    public bool NeedsSlopes { get; set; }

    /// <summary>The paths of the present set, [antenna].</summary>
    public PathLane* Paths => _paths;

    /// <summary>The present set's number.</summary>
    public int Set { get; private set; }

    /// <summary>The image at which they end.</summary>
    public Image Image { get; private set; }

    /// <summary>Whether they are the lines of sight.</summary>
    public bool IsDirect { get; private set; }

    /// <summary>The x of their end.</summary>
    public Lane EndX => _endX;

    /// <summary>Its y less the waveguide's.</summary>
    public Lane Sideways => _sideways;

    /// <summary>The waveguide's height less its own.</summary>
    public Lane Down => _down;

    /// <summary>Makes a set the present one: the straight paths to its end, from a waveguide at this y and z.</summary>
    [MethodImpl(Hot)]
    public void Trace(int set, UserLane* user, double guideY, double guideZ)
    {
        PathEnd end = ends[set];
        (Set, Image, IsDirect) = (set, end.Image, set == 0);
        Lane x = _endX = Fma(user->X, All(end.X.Sign), All(end.X.Offset));
        Lane sideways = _sideways = Fma(user->Y, All(end.Y.Sign), All(end.Y.Offset)) - All(guideY);
        Lane down = _down = All(guideZ) - Fma(user->Z, All(end.Z.Sign), All(end.Z.Offset));
        Lane across = Fma(sideways, sideways, down * down);
        if (IsDirect)
        {
            TraceDirect(x, across);
        }
        else
        {
            TraceReflected(x, across);
        }

        for (int l = 0; NeedsSlopes && l < antennas.Count; l++)
        {
            Paths[l].GainSlope = default;
        }
    }

    [MethodImpl(Inline)]
    private void TraceDirect(Lane x, Lane across)
    {
        PathLane* paths = _paths;
        Lane* antennaX = antennas.X;
        Lane* gain = antennas.Gain;
        int count = antennas.Count;
        for (int l = 0; l < count; l++)
        {
            Lane along = antennaX[l] - x;
            Lane length = Sqrt(Fma(along, along, across));
            paths[l].Along = along;
            paths[l].Length = length;
            paths[l].PerLength = Lane.One / length;
            paths[l].Gain.Re = gain[l];
            paths[l].Gain.Im = Lane.Zero;
        }
    }

    /// <summary>
    /// The same to a few roundings, in half the time: 1/r in single precision, and then one step of third order. Each
    /// takes a pass, since together they are too long a chain for the processor to overlap with the next path's.
    /// </summary>
    [MethodImpl(Inline)]
    private void TraceReflected(Lane x, Lane across)
    {
        PathLane* paths = _paths;
        Vector256<float>* guesses = _guesses;
        Lane* antennaX = antennas.X;
        Lane* gain = antennas.Gain;
        int count = antennas.Count;
        for (int l = 0; l < count; l++)
        {
            Lane along = paths[l].Along = antennaX[l] - x;
            Lane square = Fma(along, along, across);
            guesses[l] = Vector256<float>.One / Vector256.Sqrt(Vector256.Narrow(square.GetLower(), square.GetUpper()));
            paths[l].Gain.Re = gain[l];
            paths[l].Gain.Im = Lane.Zero;
        }

        for (int l = 0; l < count; l++)
        {
            Lane square = Fma(paths[l].Along, paths[l].Along, across);
            Lane guess = Vector512.Create(Vector256.WidenLower(guesses[l]), Vector256.WidenUpper(guesses[l]));
            Lane miss = Fma(square * guess, guess, All(-1));
            Lane perLength = Fma(guess * miss, Fma(miss, All(0.375), All(-0.5)), guess);
            paths[l].PerLength = perLength;
            paths[l].Length = square * perLength;
        }
    }
}
