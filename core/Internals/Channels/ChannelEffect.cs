using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// One departure from the ideal channel. It acts on the antennas, on each user's paths, or on a finished entry of H.
/// </summary>
internal abstract unsafe class ChannelEffect
{
    /// <summary>Random numbers that it needs for each drop; an even number.</summary>
    public virtual int Draws => 0;

    /// <summary>Where its draws come from.</summary>
    public virtual RandomStream Stream => default;

    /// <summary>Where its draws start in a block.</summary>
    public int FirstDraw { get; set; }

    /// <summary>−d ln(gain)/ds along the waveguide, in nepers per metre.</summary>
    public virtual double Decay => 0;

    public virtual bool ActsOnPaths => false;

    public virtual bool ActsOnEntries => false;

    /// <summary>The effects that a scenario turns on, in the order in which they act.</summary>
    public static ChannelEffect[] Of(Scenario scenario) =>
        [
            .. new ChannelEffect?[]
            {
                scenario.Waveguides.Switched ? new Switches(scenario.Waveguides) : null,
                scenario.Waveguides.HasOwnFeeds ? new FeedPoints(scenario) : null,
                scenario.Waveguides.PositionError > 0 ? new PositionError(scenario.Waveguides) : null,
                scenario.Waveguides.HasOwnFeeds ? new GuidedLengths() : null,
                scenario.Waveguides.RadiatedShare is { } share ? new ProportionalRadiation(scenario, share) : null,
                scenario.Waveguides.LossDbPerMetre > 0 ? new GuideLoss(scenario.Waveguides) : null,
                scenario.Subcarriers > 1 ? new Subcarrier(scenario) : null,
                scenario.Obstacles.Count > 0 ? new Blockage(scenario) : null,
                scenario.LineOfSight is { } sight ? new RandomBlockage(scenario, sight) : null,
                scenario.RicianFactorDb is { } factor
                    ? new RicianScatter(factor, scenario.Users.Count * scenario.Waveguides.Count)
                    : null,
            }.OfType<ChannelEffect>(),
        ];

    /// <summary>Two of its draws.</summary>
    public virtual (double, double) DrawPair(ref Rng rng) => rng.NormalPair();

    /// <summary>Changes the position or gain of each antenna of waveguide n.</summary>
    public virtual void OnAntennas(Lane* drops, int n, AntennaLanes antennas) { }

    /// <summary>Changes the gain of the path from each antenna of waveguide n to user k.</summary>
    public virtual void OnPaths(Lane* drops, int k, int n, Lane* x, Lane* gain) { }

    /// <summary>Changes an entry of H, given the summed power of its paths.</summary>
    public virtual void OnEntry(Lane* drops, int entry, Lane power, ComplexLane* h) { }

    /// <summary>Carries a slope back through <see cref="OnEntry"/>, and returns the slope of the power.</summary>
    public virtual Lane BackFromEntry(Lane* drops, int entry, Lane power, ComplexLane* slope) => Lane.Zero;
}

/// <summary>Each antenna is really at x + σ·z.</summary>
internal sealed unsafe class PositionError(Waveguides guides) : ChannelEffect
{
    public override int Draws => (guides.Count * guides.Antennas + 1) & ~1;

    public override RandomStream Stream => RandomStream.PositionError;

    [MethodImpl(Hot)]
    public override void OnAntennas(Lane* drops, int n, AntennaLanes antennas)
    {
        Lane* draws = drops + FirstDraw + n * guides.Antennas;
        Lane* x = antennas.X;
        for (int l = 0; l < guides.Antennas; l++)
        {
            x[l] = Fma(draws[l], All(guides.PositionError), x[l]);
        }
    }
}

/// <summary>After s metres of waveguide the signal has the amplitude 10^(−loss·s/20).</summary>
internal sealed unsafe class GuideLoss(Waveguides guides) : ChannelEffect
{
    public override double Decay { get; } = guides.LossDbPerMetre * Math.Log(10) / 20;

    [MethodImpl(Hot)]
    public override void OnAntennas(Lane* drops, int n, AntennaLanes antennas)
    {
        for (int l = 0; l < guides.Antennas; l++)
        {
            antennas.Gain.Pointer[l] *= Vector512.Exp(Max(antennas.Guided.Pointer[l] * -Decay, All(-100)));
        }
    }
}

/// <summary>
/// h ← √(κ/(κ+1))·h + √(power/(κ+1))·z. Scattered power goes round obstacles, so it is that of the clear paths.
/// </summary>
internal sealed unsafe class RicianScatter(double factorDb, int entries) : ChannelEffect
{
    private readonly double _direct = Math.Sqrt(1 / (1 + Math.Pow(10, -factorDb / 10)));
    private readonly double _scattered = Math.Sqrt(0.5 / (1 + Math.Pow(10, factorDb / 10)));

    public override int Draws => 2 * entries;

    public override RandomStream Stream => RandomStream.Scattering;

    public override bool ActsOnEntries => true;

    [MethodImpl(Hot)]
    public override void OnEntry(Lane* drops, int entry, Lane power, ComplexLane* h) =>
        *h = (*h * All(_direct)).Plus(((ComplexLane*)(drops + FirstDraw))[entry], Sqrt(power) * _scattered);

    [MethodImpl(Hot)]
    public override Lane BackFromEntry(Lane* drops, int entry, Lane power, ComplexLane* slope)
    {
        Lane along = (((ComplexLane*)(drops + FirstDraw))[entry] * slope->Conjugate).Re;
        *slope *= All(_direct);
        return Ratio(along * (_scattered / 2), Sqrt(power));
    }
}
