namespace PassML.Core;

/// <summary>Where the antennas are in each drop. A <see cref="Layout"/> is the same in all.</summary>
internal interface ILayouts
{
    /// <summary>The channels of the next chunk of a stream of drops.</summary>
    void Compute(ChannelModel model, UserBatch users, ChannelBatch channels);
}
