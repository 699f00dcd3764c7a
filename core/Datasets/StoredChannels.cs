namespace PassML.Core;

/// <summary>
/// A dataset's own channels and estimates, as the first stage of a pipeline that is given its users in order.
/// </summary>
internal sealed class StoredChannels : IChannelSource, IDisposable
{
    private readonly TableReader _channels;
    private readonly TableReader? _estimates;
    private readonly Scenario _scenario;

    /// <summary>Opens the tables, which must have this many drops.</summary>
    public StoredChannels(StoredDataset dataset, Scenario scenario, long drops)
    {
        _scenario = scenario;
        _channels = dataset.Channels("channels").Open((int)drops);
        try
        {
            _estimates = scenario.CsiModel.IsExact ? null : dataset.Channels("estimates").Open((int)drops);
        }
        catch
        {
            _channels.Dispose();
            throw;
        }
    }

    public ChannelBatch NextChunk(UserBatch users) => Next(_channels, users);

    public Observation Observe(UserBatch users, IAntennaPositions antennas)
    {
        ChannelBatch truth = Next(_channels, users);
        return new(truth, new ChannelEstimate(_estimates is null ? truth : Next(_estimates, users)));
    }

    public void Dispose()
    {
        _channels.Dispose();
        _estimates?.Dispose();
    }

    private ChannelBatch Next(TableReader table, UserBatch users)
    {
        ChannelBatch channels = ChannelFile.BatchOf(table, users.Drops);
        channels.Origin = users.Origin;
        channels.Presence = _scenario.PresenceOf(users);

        table.Read(channels.Memory.Span);
        return channels;
    }
}
