namespace PassML.Core;

/// <summary>The waveguides along the ceiling, and where on them antennas may sit.</summary>
public sealed record Waveguides
{
    /// <summary>N, the number of waveguides and of radio chains.</summary>
    public required int Count { get; init; }

    /// <summary>L, the number of antennas on each.</summary>
    public required int Antennas { get; init; }

    /// <summary>
    /// Their height above the level from which the users' and the obstacles' heights are measured too.
    /// </summary>
    public double Height { get; init; } = 2.5;

    /// <summary>The effective refractive index.</summary>
    public double EffectiveIndex { get; init; } = 1.4;

    /// <summary>The least distance between antennas, or null for λ/2.</summary>
    public double? MinSpacing { get; init; }

    /// <summary>The y of each, or null for an even spread.</summary>
    public IReadOnlyList<double>? Y { get; init; }

    /// <summary>Whether their y is left open, for a search with pilots to choose.</summary>
    public bool SearchY { get; init; }

    /// <summary>The attenuation along a waveguide.</summary>
    public double LossDbPerMetre { get; init; }

    /// <summary>The standard deviation of each antenna's real position, drawn anew for each drop.</summary>
    public double PositionError { get; init; }

    /// <summary>If set, antennas sit only at multiples of this pitch.</summary>
    public double? Grid { get; init; }

    /// <summary>If set, antennas sit only at these x: one list for all waveguides, or one for each.</summary>
    public IReadOnlyList<IReadOnlyList<double>>? MountingPoints { get; init; }

    /// <summary>Stretches where no antenna may sit.</summary>
    public IReadOnlyList<KeepOut> KeepOut { get; init; } = [];

    /// <summary>
    /// The x at which they are fed, if that is not 0: one for all, or one for each. It may be outside the room.
    /// </summary>
    public IReadOnlyList<double>? Feed { get; init; }

    /// <summary>If set, they are cut into segments with their own feeds.</summary>
    public Segments? Segments { get; init; }

    /// <summary>
    /// Whether there is an antenna at every mounting or grid point, of which from one to L are on and share the power.
    /// A layout then has the x of those that are on, and NaN for the rest of its L.
    /// </summary>
    public bool Switched { get; init; }

    /// <summary>
    /// If set, each antenna radiates this share of the power that reaches it. Otherwise all radiate equally.
    /// </summary>
    public double? RadiatedShare { get; init; }

    /// <summary>
    /// If set, an antenna's power falls as this power of the cosine from straight down, and none goes upwards.
    /// </summary>
    public double? CosinePattern { get; init; }

    /// <summary>The x at which a whole waveguide is fed.</summary>
    internal double FeedOf(int waveguide) => Feed is { } feeds ? feeds[feeds.Count == 1 ? 0 : waveguide] : 0;

    /// <summary>How many waveguides lie end to end at each y.</summary>
    internal int InLine => Segments is { Mode: SegmentMode.Multiplex } segments ? segments.Count : 1;

    /// <summary>Whether a signal's way along them is anything but x.</summary>
    internal bool HasOwnFeeds => Feed is not null || Segments is not null;

    /// <summary>A conventional array's width follows from the wavelength, so it may exceed a narrow room's.</summary>
    internal bool MayOverhang { get; init; }
}

/// <summary>A stretch of waveguide where no antenna may sit. Its two ends are allowed.</summary>
/// <param name="X">The stretch.</param>
/// <param name="Waveguides">The waveguides it applies to, from 0, or null for all.</param>
public sealed record KeepOut(Interval X, IReadOnlyList<int>? Waveguides = null);
