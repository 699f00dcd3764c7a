using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>After s metres of waveguide the signal has the amplitude 10^(−loss·s/20).</summary>
internal sealed unsafe class GuideLoss(Waveguides guides) : ChannelEffect
{
    /// <summary>A floor on the exponent, which keeps amplitudes out of the slow subnormal numbers.</summary>
    private const double LowestNepers = -100;

    public static EffectKind Kind { get; } =
        new(
            "waveguides.lossDbPerMetre",
            scenario => scenario.Waveguides.LossDbPerMetre > 0,
            scenario => new GuideLoss(scenario.Waveguides),
            EffectTraits.KnownToPlacer
        );

    public override double Decay { get; } = guides.LossDbPerMetre * Math.Log(10) / 20;

    [MethodImpl(Hot)]
    public override void OnAntennas(Lane* drops, int n, AntennaLanes antennas)
    {
        for (int l = 0; l < antennas.Count; l++)
        {
            Lane nepers = antennas.Guided.Pointer[l] * -Decay;
            antennas.Gain.Pointer[l] *= Vector512.Exp(Max(nepers, All(LowestNepers)));
        }
    }
}
