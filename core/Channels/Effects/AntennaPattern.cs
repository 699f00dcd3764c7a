using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>The power pattern 2(q + 1)·cos^q θ from straight down, which averages to 1 over the sphere.</summary>
internal sealed unsafe class AntennaPattern(double exponent, int antennas) : PathEffect
{
    private readonly double _peak = Math.Sqrt(2 * (exponent + 1));

    public static EffectKind Kind { get; } =
        new(
            "waveguides.pattern",
            scenario => scenario.Waveguides.CosinePattern is not null,
            scenario => new AntennaPattern(scenario.Waveguides.CosinePattern!.Value, scenario.Waveguides.Antennas)
        );

    public override void OnPaths(Lane* drops, int k, int n, PathList list)
    {
        for (PathLane* path = list.Paths; path < list.Paths + antennas; path++)
        {
            Lane perLength = path->PerLength;
            Lane cosine = list.Down * perLength;
            path->Gain *= (exponent == 2 ? cosine : Vector512.Exp(Log(cosine) * (exponent / 2))) * _peak;
            path->GainSlope.Re -= path->Along * perLength * perLength * (exponent / 2);
        }
    }
}
