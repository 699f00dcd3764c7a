namespace PassML.Core;

/// <summary>
/// The second stage of a <see cref="RatePipeline"/>: it decides from what it knows, and never sees a true channel.
/// </summary>
internal interface IBaseStation : IDisposable
{
    /// <summary>What results call it.</summary>
    string Name { get; }

    /// <summary>How to serve the next chunk of drops. The next call may overwrite the decision.</summary>
    /// <param name="csi">All that it knows of them.</param>
    /// <param name="solved">Is told how many more rows are done, from any thread.</param>
    Decision Decide(Csi csi, Action<int>? solved);

    /// <summary>
    /// The one way back from scoring: what each user got from the last decision, [drop, instant, user].
    /// </summary>
    void Hear(ReadOnlySpan<double> delivered) { }

    /// <summary>Says that the next drops do not follow the last ones in time.</summary>
    void Restart() { }
}

/// <summary>Channel state information: all that a base station knows of a chunk of drops.</summary>
internal abstract record Csi;

/// <summary>An estimate of H for each row, which may be exact.</summary>
/// <param name="Channels">The estimate.</param>
/// <param name="Weights">[row, user], where each row has weights of its own in place of the link's.</param>
internal sealed record ChannelEstimate(ChannelBatch Channels, double[]? Weights = null) : Csi;

/// <summary>How a base station serves a chunk of drops.</summary>
internal abstract record Decision;

/// <summary>Beamformers, in which a user who is not served has zeros.</summary>
/// <param name="Beamformers">W.</param>
/// <param name="Seconds">The time that making them took.</param>
internal sealed record BeamDecision(BeamformerBatch Beamformers, double Seconds = 0) : Decision
{
    /// <summary>The rate at which each block is sent, [drop, instant, user], where that is chosen beforehand.</summary>
    public double[]? BlockRates { get; init; }
}

/// <summary>A scheme, which has no one set of beamformers. Its rates are those of an exact channel.</summary>
internal sealed record SchemeDecision(Scheme Scheme) : Decision;
