using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// One way from an antenna to a user, in each drop of a block. It adds Gain·exp(−j·2π/λ·(Length + n_eff·s))/Length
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

/// <summary>
/// Where a set of paths ends, as seen from the waveguide: at the user, or at an image of the user.
/// </summary>
internal struct PathEnd
{
    public Lane X;

    /// <summary>Its y less the waveguide's.</summary>
    public Lane Sideways;

    /// <summary>The waveguide's height less its own.</summary>
    public Lane Down;

    public Image Image;
}

/// <summary>
/// The paths from one waveguide to one user. They come in sets with one path for each antenna, the direct set
/// first.
/// </summary>
/// <param name="antennas">Where they start.</param>
/// <param name="mostSets">The direct set, and all that effects may add.</param>
internal sealed unsafe class PathList(AntennaLanes antennas, int mostSets)
{
    private readonly Buffer<PathLane> _paths = new(mostSets * antennas.Count);

    private readonly Buffer<PathEnd> _ends = new(mostSets);

    public int Sets { get; private set; }

    /// <summary>Whether <see cref="PathLane.GainSlope"/> will be read.</summary>
    public bool NeedsSlopes { get; set; }

    /// <summary>The line of sight from each antenna.</summary>
    public PathLane* Direct => _paths;

    public PathLane* this[int set] => _paths.Pointer + set * antennas.Count;

    public PathEnd* EndOf(int set) => _ends.Pointer + set;

    [MethodImpl(Inline)]
    public void Clear() => Sets = 0;

    /// <summary>Adds the straight paths from each antenna to a place: the user's own, or its mirror image.</summary>
    [MethodImpl(Hot)]
    public PathLane* AddSet(Lane x, Lane sideways, Lane down, Image image = default)
    {
        ArgumentOutOfRangeException.ThrowIfEqual(Sets, mostSets);
        PathEnd* end = EndOf(Sets);
        end->X = x;
        end->Sideways = sideways;
        end->Down = down;
        end->Image = image;
        Lane across = Fma(sideways, sideways, down * down);
        PathLane* paths = this[Sets++];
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

        for (int l = 0; NeedsSlopes && l < count; l++)
        {
            paths[l].GainSlope = default;
        }

        return paths;
    }
}
