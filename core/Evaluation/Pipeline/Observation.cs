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
internal sealed record Observation(ChannelBatch Truth, Csi Csi)
{
    /// <summary>The share of the time that measuring the channel leaves for data.</summary>
    public double DataShare { get; init; } = 1;

    /// <summary>Channels that the base station is told as they are.</summary>
    public static Observation Exact(ChannelBatch channels) => new(channels, new ChannelEstimate(channels));
}

/// <summary>
/// Drops that each last for several rounds of pilots, so that a base station can act on what it hears. A user's rate in
/// such a drop, a burst, is its mean over the rounds.
/// </summary>
/// <param name="Rounds">How many.</param>
/// <param name="Round">Makes one by its number. Each has the same drops.</param>
internal sealed record Bursts(int Rounds, Func<int, Observation> Round)
{
    /// <summary>The first quarter is served but not counted, since turns and margins must settle.</summary>
    public int Settling => Rounds / 4;

    /// <summary>The same true channels, for a base station that is told them as they are.</summary>
    public Bursts Known => this with { Round = number => Observation.Exact(Round(number).Truth) };

    public static Bursts Of(Observation observation) => new(1, _ => observation);
}
