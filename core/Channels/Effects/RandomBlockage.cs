using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>Each path is clear with the probability exp(−decay·r^exponent), independently of the others.</summary>
internal sealed unsafe class RandomBlockage(Scenario scenario) : PathEffect
{
    private readonly Waveguides _guides = scenario.Waveguides;
    private readonly LineOfSight _sight = scenario.LineOfSight!;

    public static EffectKind Kind { get; } =
        new(
            "lineOfSight",
            scenario => scenario.LineOfSight is not null,
            scenario => new RandomBlockage(scenario),
            EffectTraits.Random
        );

    public override int Draws => (scenario.Users.Count * _guides.Count * _guides.Antennas + 1) & ~1;

    public override RandomStream Stream => RandomStream.LineOfSight;

    public override (double, double) DrawPair(ref Rng rng, int pair) => (rng.Uniform(), rng.Uniform());

    [MethodImpl(Hot)]
    public override void OnPaths(Lane* drops, int k, int n, PathList list)
    {
        if (!list.IsDirect)
        {
            return;
        }

        Lane* draws = drops + FirstDraw + (k * _guides.Count + n) * _guides.Antennas;
        for (int l = 0; l < _guides.Antennas; l++)
        {
            PathLane* path = list.Paths + l;
            Lane reach = Vector512.Exp(Log(path->Length) * _sight.Exponent);
            Lane isClear = Above(Vector512.Exp(reach * -_sight.Decay), draws[l]);
            path->Gain *= Lane.One & isClear;
        }
    }
}
