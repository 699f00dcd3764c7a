namespace PassML.Core;

/// <summary>
/// The first stage of a <see cref="RatePipeline"/>. It is given the chunks of a stream in order, so it may keep state.
/// </summary>
internal interface IChannelSource
{
    /// <summary>The next drops' channels, and what the base station learns of them.</summary>
    Observation Observe(UserBatch users, IAntennaPositions antennas);
}

/// <summary>A chunk of drops, in two halves. The next chunk may overwrite both.</summary>
/// <param name="Truth">The true channels, with a mask where people come and go. Only scoring gets them.</param>
/// <param name="Csi">What the base station knows.</param>
internal sealed record Observation(ChannelBatch Truth, ChannelEstimate Csi)
{
    /// <summary>Channels that the base station is told as they are.</summary>
    public static Observation Exact(ChannelBatch channels) => new(channels, new ChannelEstimate(channels));
}
