namespace PassML.Core;

/// <summary>Where the antennas are in each drop: a <see cref="Layout"/>, or <see cref="MovingLayouts"/>.</summary>
internal interface ILayouts
{
    /// <summary>
    /// The channels of a stream of drops, in chunks no larger than the first. Each may overwrite the one before.
    /// </summary>
    IEnumerable<ChannelBatch> Channels(ChannelModel model, DropStream drops);
}
