using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>Each antenna is really at x + σ·z, with z standard Gaussian.</summary>
internal sealed unsafe class PositionError(Waveguides guides) : ChannelEffect
{
    public static EffectKind Kind { get; } =
        new(
            "waveguides.positionError",
            scenario => scenario.Waveguides.PositionError > 0,
            scenario => new PositionError(scenario.Waveguides),
            EffectTraits.Random
        );

    public override int Draws => (guides.Count * guides.Antennas + 1) & ~1;

    public override RandomStream Stream => RandomStream.PositionError;

    [MethodImpl(Hot)]
    public override void OnAntennas(Lane* drops, int n, AntennaLanes antennas)
    {
        Lane* draws = drops + FirstDraw + n * guides.Antennas;
        for (int l = 0; l < guides.Antennas; l++)
        {
            antennas.MoveTo(l, Fma(draws[l], All(guides.PositionError), antennas.X.Pointer[l]));
        }
    }
}
