using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// Each lane is at one subcarrier, as a multiple of the carrier. Every phase scales with it, along the waveguide as in
/// the air, which gives both beam squint and delay. A search meets one subcarrier in each drop, at random; a
/// <see cref="ChannelModel"/> tunes each drop to all in turn.
/// </summary>
internal sealed unsafe class Subcarrier(Scenario scenario) : ChannelEffect
{
    private readonly Band _band = scenario.Band!;

    public static EffectKind Kind { get; } =
        new(
            "subcarriers",
            scenario => scenario.Subcarriers > 1,
            scenario => new Subcarrier(scenario),
            EffectTraits.WideBand
        );

    public override int Draws => 2;

    public override RandomStream Stream => RandomStream.Subcarrier;

    public override (double, double) DrawPair(ref Rng rng, int pair) => Tuning(rng.Below(_band.Subcarriers));

    public void Tune(Lane* drops, int subcarrier)
    {
        (double frequency, double amplitude) = Tuning(subcarrier);
        drops[FirstDraw] = All(frequency);
        drops[FirstDraw + 1] = All(amplitude);
    }

    [MethodImpl(Hot)]
    public override void OnAntennas(Lane* drops, int n, AntennaLanes antennas)
    {
        antennas.CyclesPerMetre *= drops[FirstDraw];
        for (int l = 0; l < antennas.Count; l++)
        {
            antennas.Gain.Pointer[l] *= drops[FirstDraw + 1];
        }
    }

    /// <summary>The frequency and a path's amplitude, each over the carrier's.</summary>
    private (double Frequency, double Amplitude) Tuning(int subcarrier)
    {
        double frequency = 1 + _band.OffsetMHz(subcarrier) / (1000 * scenario.FrequencyGHz);
        return (frequency, scenario.PathGain == PathGain.Paper ? 1 / Math.Sqrt(frequency) : 1 / frequency);
    }
}
