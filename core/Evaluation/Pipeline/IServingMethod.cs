namespace PassML.Core;

/// <summary>
/// The second stage of a <see cref="RatePipeline"/>: it decides from an estimate, and never sees a true channel.
/// </summary>
internal interface IServingMethod : IDisposable
{
    /// <summary>What results call it.</summary>
    string Name { get; }

    /// <summary>How to serve the next chunk of drops. The next call may overwrite the decision.</summary>
    /// <param name="csi">All that it knows of them.</param>
    /// <param name="solved">Is told how many more rows are done, from any thread.</param>
    Decision Decide(ChannelEstimate csi, Action<int>? solved);
}

/// <summary>An estimate of H for each row, which may be exact.</summary>
/// <param name="Channels">The estimate.</param>
/// <param name="Weights">[row, user], where each row has weights of its own in place of the link's.</param>
internal sealed record ChannelEstimate(ChannelBatch Channels, double[]? Weights = null);

/// <summary>How a base station serves a chunk of drops.</summary>
internal abstract record Decision;

/// <summary>Beamformers, in which a user who is not served has zeros.</summary>
/// <param name="Beamformers">W.</param>
/// <param name="Seconds">The time that making them took.</param>
internal sealed record BeamDecision(BeamformerBatch Beamformers, double Seconds = 0) : Decision;

/// <summary>A scheme, which has no one set of beamformers. Its rates are those of an exact channel.</summary>
internal sealed record SchemeDecision(Scheme Scheme) : Decision;
