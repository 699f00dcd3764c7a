using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// A switched antenna that is off radiates nothing. Where antennas radiate equally, those that are on share its
/// power.
/// </summary>
internal sealed unsafe class SwitchedPowerSharing(Waveguides guides) : ChannelEffect
{
    public static EffectKind Kind { get; } =
        new(
            "waveguides.switched",
            scenario => scenario.Waveguides.Switched,
            scenario => new SwitchedPowerSharing(scenario.Waveguides),
            EffectTraits.CouplesAntennas
        );

    [MethodImpl(Hot)]
    public override void OnAntennas(Lane* drops, int n, AntennaLanes antennas)
    {
        Lane* isOn = antennas.IsOn;
        Lane count = Lane.Zero;
        for (int l = 0; l < antennas.Count; l++)
        {
            count += Lane.One & isOn[l];
        }

        Lane boost = guides.RadiatedShare is null ? Sqrt(All(antennas.Count) / Max(count, Lane.One)) : Lane.One;
        for (int l = 0; l < antennas.Count; l++)
        {
            antennas.Gain.Pointer[l] *= boost & isOn[l];
        }
    }
}
