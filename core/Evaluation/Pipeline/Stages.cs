namespace PassML.Core;

// The stages of a RatePipeline that can be replaced. Each is given the chunks of a stream in order, so it may keep
// state.

/// <summary>The true channels: a <see cref="ChannelModel"/>, or those that a dataset holds.</summary>
internal interface IChannelSource
{
    /// <summary>
    /// The channels of the next drops, with a mask where people come and go. The next call may overwrite them.
    /// </summary>
    ChannelBatch Channels(UserBatch users, IAntennaPositions antennas);
}

/// <summary>Channel state information: what the base station knows of the true channels.</summary>
internal interface ICsiSource
{
    ChannelBatch Known(ChannelBatch channels);
}

/// <summary>A way to serve the users, and the rates that they then get.</summary>
internal interface ITransmitter : IDisposable
{
    /// <summary>Those of the last chunk, or null for a <see cref="Scheme"/>, which has none.</summary>
    BeamformerBatch? Beamformers { get; }

    /// <summary>The time spent so far on choosing how to serve.</summary>
    double SolveSeconds { get; }

    /// <summary>
    /// The rates [row, user] on the true channels. The caller may overwrite them, and so may the next call.
    /// </summary>
    /// <param name="channels">The true channels.</param>
    /// <param name="known">What the base station knows of them.</param>
    /// <param name="solved">Is told how many more rows are done, from any thread.</param>
    double[] Serve(ChannelBatch channels, ChannelBatch known, Action<int>? solved);
}
