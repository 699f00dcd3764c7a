using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// An antenna with m others between it and its feed radiates δ·(1 − δ)^m of the power, in place of 1/L. The power
/// is first split equally among aggregated segments, or between the two sides of a feed that is within the room.
/// </summary>
internal sealed unsafe class ProportionalRadiation(Scenario scenario) : ChannelEffect
{
    private readonly double _share = scenario.Waveguides.RadiatedShare!.Value;
    private readonly double[] _branches =
    [
        .. Enumerable.Range(0, scenario.Waveguides.Count).Select(n => (double)new Feeds(scenario, n).Branches),
    ];

    public static EffectKind Kind { get; } =
        new(
            "waveguides.radiatedShare",
            scenario => scenario.Waveguides.RadiatedShare is not null,
            scenario => new ProportionalRadiation(scenario),
            EffectTraits.CouplesAntennas
        );

    [MethodImpl(Hot)]
    public override void OnAntennas(Lane* drops, int n, AntennaLanes antennas)
    {
        Lane* guided = antennas.Guided;
        Lane* feed = antennas.Feed;
        Lane passed = All(Math.Sqrt(1 - _share));
        for (int l = 0; l < antennas.Count; l++)
        {
            Lane amplitude = All(Math.Sqrt(_share * antennas.Count / _branches[n]));
            for (int other = 0; other < antennas.Count; other++)
            {
                Lane sameBranch = Same(feed[other], feed[l]) & Same(antennas.Heading(other), antennas.Heading(l));
                Lane isEarlier = other < l ? ~Above(guided[other], guided[l]) : Above(guided[l], guided[other]);
                amplitude = Pick(sameBranch & isEarlier & antennas.IsOn.Pointer[other], amplitude * passed, amplitude);
            }

            antennas.Gain.Pointer[l] *= amplitude;
        }
    }
}
