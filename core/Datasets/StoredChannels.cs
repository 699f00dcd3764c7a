namespace PassML.Core;

/// <summary>
/// A dataset's own channels and estimates, as the first two stages of a pipeline that is given its users in order.
/// </summary>
internal sealed class StoredChannels : IChannelSource, ICsiSource, IDisposable
{
    private readonly TableReader _channels;
    private readonly TableReader? _estimates;
    private readonly bool _isVarying;

    /// <summary>Opens the tables, which must have this many drops.</summary>
    public StoredChannels(StoredDataset dataset, Scenario scenario, long drops)
    {
        _isVarying = scenario.Users.Varying;
        _channels = dataset.Channels("channels").Open((int)drops);
        try
        {
            _estimates = scenario.CsiError > 0 ? dataset.Channels("estimates").Open((int)drops) : null;
        }
        catch
        {
            _channels.Dispose();
            throw;
        }
    }

    public ChannelBatch Channels(UserBatch users, IAntennaPositions antennas) =>
        Next(_channels, users, _isVarying ? Presence.Of(users) : null);

    public ChannelBatch Known(ChannelBatch channels) =>
        _estimates is null ? channels : Next(_estimates, channels, channels.Presence);

    public void Dispose()
    {
        _channels.Dispose();
        _estimates?.Dispose();
    }

    private static ChannelBatch Next(TableReader table, Batch drops, Presence? presence)
    {
        ChannelBatch channels = new(drops.Axes.Drops * table.Extra, table.Shape[^2], table.Shape[^1])
        {
            Subcarriers = table.Extra,
            Origin = drops.Origin,
            Presence = presence,
        };
        table.Read(channels.Memory.Span);
        return channels;
    }
}
