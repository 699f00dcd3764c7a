namespace PassML.Core;

/// <summary>
/// The band around the carrier. Its subcarriers share the power and the noise equally, so each has the SNR of the
/// whole.
/// </summary>
/// <param name="WidthMHz">The bandwidth B.</param>
public sealed record Band(double WidthMHz)
{
    /// <summary>kT at 290 K, as the field rounds it.</summary>
    private const double ThermalDbmPerHz = -174;

    /// <summary>
    /// How many frequencies the channel is computed and precoded at. A user's rate is the mean over them.
    /// </summary>
    public int Subcarriers { get; init; } = 1;

    /// <summary>The receivers' noise figure. If it is set, the noise follows from it and the bandwidth.</summary>
    public double? NoiseFigureDb { get; init; }

    internal double? NoiseDbm => ThermalDbmPerHz + 10 * Math.Log10(WidthMHz * 1e6) + NoiseFigureDb;

    /// <summary>A subcarrier's distance from the carrier: the middle of its equal part of the band.</summary>
    public double OffsetMHz(int subcarrier) => (subcarrier - (Subcarriers - 1) / 2.0) * WidthMHz / Subcarriers;

    internal void Check(Scenario scenario)
    {
        ScenarioRules.Require(
            WidthMHz <= 1000 * scenario.FrequencyGHz,
            "bandwidthMHz",
            $"{WidthMHz} MHz is wider than the carrier of {scenario.FrequencyGHz} GHz is high"
        );

        long entries = (long)scenario.Users.Count * scenario.Waveguides.Count;
        ScenarioRules.Within(
            Subcarriers,
            1,
            Math.Min(Limits.Subcarriers, Limits.EntriesInDrop / entries),
            "subcarriers"
        );
    }
}
