namespace PassML.Core;

/// <summary>The waveguides along the ceiling, and where on them antennas may sit.</summary>
public sealed record Waveguides
{
    /// <summary>N, the number of waveguides and of radio chains.</summary>
    public required int Count { get; init; }

    /// <summary>L, the number of antennas on each.</summary>
    public required int Antennas { get; init; }

    /// <summary>Their height above the level from which the users' and the obstacles' heights are measured too.</summary>
    public double Height { get; init; } = 2.5;

    /// <summary>The effective refractive index.</summary>
    public double EffectiveIndex { get; init; } = 1.4;

    /// <summary>The least distance between antennas, or null for λ/2.</summary>
    public double? MinSpacing { get; init; }

    /// <summary>The y of each, or null for an even spread.</summary>
    public IReadOnlyList<double>? Y { get; init; }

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

    /// <summary>A conventional array's width follows from the wavelength, so it may exceed a narrow room's.</summary>
    internal bool MayOverhang { get; init; }
}

/// <summary>A stretch of waveguide where no antenna may sit. Its two ends are allowed.</summary>
/// <param name="X">The stretch.</param>
/// <param name="Waveguides">The waveguides it applies to, from 0, or null for all.</param>
public sealed record KeepOut(Interval X, IReadOnlyList<int>? Waveguides = null);
