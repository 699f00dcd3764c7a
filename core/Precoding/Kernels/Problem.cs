using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// The short-term problem that a kernel solves: its sizes, its weights and what it must allow for. One per thread.
/// </summary>
internal sealed unsafe class Problem
{
    private readonly Buffer<Lane> _leakage;

    public Problem(int users, int waveguides, Link link)
    {
        (Users, Waveguides, Link) = (users, waveguides, link);
        RateModel = link.RateModel;
        HasLeakage = !link.CsiModel.IsExact;
        _leakage = new(users);
        Weights = new(users);
        EqualShares = new(users);
        EqualShares.Span.Fill(All(1.0 / users));
        for (int k = 0; k < users; k++)
        {
            Weights.Span[k] = All(link.Weights?[k] ?? 1);
        }
    }

    public int Users { get; }

    public int Waveguides { get; }

    public int Entries => Users * Waveguides;

    public Link Link { get; }

    /// <summary>The link's, made once: a modem's costs an allocation and a power.</summary>
    public RateModel RateModel { get; }

    /// <summary>Whether part of each channel is unknown: see <see cref="Leakage"/>.</summary>
    public bool HasLeakage { get; }

    public Buffer<Lane> Weights { get; }

    public Buffer<Lane> EqualShares { get; }

    /// <summary>The weights [pack, user] of a tile in which each drop has its own.</summary>
    public Buffer<Lane>? TileWeights { get; set; }

    /// <summary>Makes <see cref="Weights"/> those of one pack of the tile.</summary>
    [MethodImpl(Inline)]
    public void SelectPack(int pack) => TileWeights?.Span.Slice(pack * Users, Users).CopyTo(Weights.Span);

    /// <summary>
    /// Per user, the variance of each entry of the unknown part of its channel: a beam of power p meant for
    /// someone else brings it p times this much interference, on average. Zero with perfect CSI.
    /// </summary>
    [MethodImpl(Hot)]
    public Lane* Leakage(ComplexLane* estimate)
    {
        for (int k = 0; HasLeakage && k < Users; k++)
        {
            _leakage.Pointer[k] =
                KktSolver.Power(estimate + k * Waveguides, Waveguides) * (Link.CsiModel.UnknownOverKnown / Waveguides);
        }

        return _leakage;
    }

    /// <summary>Divides the power among the served users (a mask for each) in proportion to their weights.</summary>
    [MethodImpl(Hot)]
    public void Share(Lane* served, Lane* shares)
    {
        Lane total = Lane.Zero;
        for (int k = 0; k < Users; k++)
        {
            total += shares[k] = served[k] & Weights.Pointer[k];
        }

        Lane inverse = Ratio(Lane.One, total);
        for (int k = 0; k < Users; k++)
        {
            shares[k] *= inverse;
        }
    }

    /// <summary>
    /// The dual that gives a user with this share of the power its RZF beam, counting leakage from the other beams as
    /// noise.
    /// </summary>
    [MethodImpl(Inline)]
    public static Lane Dual(Lane share, Lane leakage) =>
        share / Fma(leakage, Max(Lane.One - share, Lane.Zero), Lane.One);
}
