using System.Numerics;

namespace PassML.Inference.ShortTerm.Recordings.Faults;

/// <summary>
/// What a receiver does to each of one user's rows, [subcarrier, antenna], that is not the channel's doing. None of it
/// can be forecast, so rows are brought into line before they are filtered, and forecasts before they are scored.
/// </summary>
/// <param name="Shape">The axes of the recording's rows.</param>
internal sealed record ReceiverFaults(RowShape Shape)
{
    /// <summary>The subcarriers that are null or hold junk, rising.</summary>
    public int[] LeftOut { get; init; } = [];

    /// <summary>Those of them that were null, and so come back if they are ever received.</summary>
    public int[] Nulls { get; init; } = [];

    /// <summary>Null unless each row has a timing offset of its own.</summary>
    public TimingOffset? Timing { get; init; }

    /// <summary>4 if each antenna may be turned by quarters of a turn, 2 if by halves, and otherwise 1.</summary>
    public int PhaseSteps { get; init; } = 1;

    /// <summary>Whether each row has a gain of its own.</summary>
    public bool HasGainJumps { get; init; }

    /// <summary>The row, or a copy with zeros on the subcarriers that are left out.</summary>
    public Complex[] WithoutJunk(Complex[] row)
    {
        Complex[] kept = LeftOut is [] ? row : [.. row];
        Array.ForEach(LeftOut, s => Array.Clear(kept, s * Shape.Antennas, Shape.Antennas));
        return kept;
    }

    /// <summary>A row with the timing and the antennas' phases that bring it nearest to a reference.</summary>
    public Complex[] AlignedTo(Complex[] reference, Complex[] row)
    {
        row = Timing?.Without(row, Timing.SlopeOf(row, reference)) ?? row;
        if (PhaseSteps == 1)
        {
            return row;
        }

        double step = 2 * Math.PI / PhaseSteps;
        Complex[] rotations =
        [
            .. PhasesTo(reference, row)
                .Select(phase => Complex.FromPolarCoordinates(1, step * Math.Round(phase.Phase / step))),
        ];
        return [.. row.Select((entry, i) => entry * rotations[i % Shape.Antennas])];
    }

    /// <summary>
    /// Each antenna's overlap with a reference. Unless rows keep their phase, the strongest one's is made real.
    /// </summary>
    public Complex[] PhasesTo(Complex[] reference, Complex[] row)
    {
        Complex[] overlaps = UserRows.Overlaps(reference, row, Shape.Antennas);
        Complex lead = Shape.IsCoherent ? 1 : overlaps.MaxBy(UserRows.PowerOf);
        return lead == 0 ? overlaps : Array.ConvertAll(overlaps, overlap => overlap * lead.Magnitude / lead);
    }

    /// <summary>A row's ‖row − forecast‖², for the faults and the common phase that make that least.</summary>
    public double ErrorOf(Complex[] forecast, Complex[] row)
    {
        (row, forecast) = (WithoutJunk(row), WithoutJunk(forecast));
        Complex overlap = UserRows.Overlap(AlignedTo(row, forecast), row);
        double inPhase = Shape.IsCoherent ? overlap.Real : overlap.Magnitude;
        (double ofRow, double ofForecast) = (BeamformerBatch.PowerOf(row), BeamformerBatch.PowerOf(forecast));

        // A row's gain may be 20 dB off, which is as much as a step. More than that is the forecast's own fault.
        double gain = HasGainJumps ? Math.Clamp(inPhase / (ofForecast + Simd.Tiny), 0.1, 10) : 1;
        return Math.Max(0, ofRow + gain * gain * ofForecast - 2 * gain * inPhase);
    }
}
