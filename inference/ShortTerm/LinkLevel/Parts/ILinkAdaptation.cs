using PassML.Inference.ShortTerm.LinkLevel;

namespace PassML.Inference;

/// <summary>
/// The part of a <see cref="BaseStation"/> that chooses each block's rate. A block is what one user is sent at one
/// instant, across the band.
/// </summary>
public interface ILinkAdaptation
{
    /// <summary>Is called for each instant of a burst, in order.</summary>
    /// <param name="sinrs">The SINRs that Ĥ promises, [subcarrier, user], as ratios; 0 where there is no beam.</param>
    /// <param name="rates">
    /// Receives each user's rate in bit/s/Hz of the whole band. It is then rounded down to one of 5G NR's table, and a
    /// rate of 0, which each starts as, sends nothing. On an NR carrier, a block lies on the groups on which its user
    /// has a beam, so the rate that is rounded is this over their share of the band.
    /// </param>
    void ChooseRates(ReadOnlySpan<double> sinrs, Span<double> rates);

    /// <summary>
    /// The decibels by which it now lowers a user's SINRs. From that the built-in scheduler knows who would be sent
    /// nothing, and leaves them out.
    /// </summary>
    double MarginDb(int user) => 0;

    /// <summary>Is told after each round what became of its blocks, [instant, user].</summary>
    void Update(ReadOnlySpan<Feedback> feedback) { }

    /// <summary>
    /// Is called before a burst with the instances of the last few bursts, so that it can start from their margins, as
    /// a link that has long been running would. Other threads read them too, so do not change them.
    /// </summary>
    void StartFrom(IReadOnlyList<ILinkAdaptation> earlier) { }
}

/// <summary>What became of one block.</summary>
/// <param name="Acknowledgement">The user's answer.</param>
/// <param name="Rate">
/// The delivered bit/s/Hz, before the carrier's overheads. Without link adaptation, it is the rate of the true SINR.
/// </param>
public readonly record struct Feedback(Acknowledgement Acknowledgement, double Rate)
{
    internal static Feedback OfBlock(Block block, bool arrived) =>
        block.Rate == 0 ? default
        : arrived ? new(Acknowledgement.Ack, block.RateOfBand)
        : new(Acknowledgement.Nack, 0);
}

/// <summary>A user's answer to a block.</summary>
public enum Acknowledgement
{
    /// <summary>No block was sent, or there is no link adaptation.</summary>
    None,

    /// <summary>The block arrived.</summary>
    Ack,

    /// <summary>The block was lost.</summary>
    Nack,
}
