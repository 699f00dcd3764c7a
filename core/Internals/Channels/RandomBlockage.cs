using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>Each path is clear with the probability exp(−decay·r^exponent), independently of the others.</summary>
internal sealed unsafe class RandomBlockage(Scenario scenario, LineOfSight sight) : ChannelEffect
{
    /// <summary>
    /// Where people come and go, a channel of zeros means absence. One who is only blocked keeps this trace of it.
    /// </summary>
    private const double Trace = 1e-30;

    private readonly Waveguides _guides = scenario.Waveguides;
    private readonly double _blocked = scenario.Users.Varying ? Trace : 0;

    public override int Draws => (scenario.Users.Count * _guides.Count * _guides.Antennas + 1) & ~1;

    public override RandomStream Stream => RandomStream.LineOfSight;

    public override bool ActsOnPaths => true;

    public override (double, double) DrawPair(ref Rng rng) => (rng.Uniform(), rng.Uniform());

    [MethodImpl(Hot)]
    public override void OnPaths(Lane* drops, int k, int n, Lane* x, Lane* gain)
    {
        UserLane* user = (UserLane*)drops + k;
        Lane* draws = drops + FirstDraw + (k * _guides.Count + n) * _guides.Antennas;
        Lane dy = All(scenario.WaveguideY(n)) - user->Y;
        Lane dz = All(_guides.Height) - user->Z;
        for (int l = 0; l < _guides.Antennas; l++)
        {
            Lane dx = x[l] - user->X;
            Lane reach = Vector512.Exp(Log(dx * dx + dy * dy + dz * dz) * (sight.Exponent / 2));
            Lane isClear = Above(Vector512.Exp(reach * -sight.Decay), draws[l]);
            gain[l] = Pick(isClear, gain[l], gain[l] * _blocked);
        }
    }
}
