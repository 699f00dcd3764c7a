namespace PassML.Studies;

/// <summary>Writes the true channels of some users, in bounded memory.</summary>
/// <param name="Scenario">The room.</param>
/// <param name="Layout">The antennas.</param>
/// <param name="Drops">The users.</param>
/// <param name="Path">The channels table to write.</param>
public sealed record ChannelJob(Scenario Scenario, Layout Layout, DropChoice Drops, string Path)
{
    /// <summary>A layout for each drop, in place of <see cref="Layout"/>.</summary>
    public MovingLayouts? Moving { get; init; }

    /// <summary>Whether to write h for which a user receives hᴴw.</summary>
    public bool Conjugate { get; init; }

    /// <summary>0 for every core.</summary>
    public int Threads { get; init; }

    /// <summary>Does the job.</summary>
    public Summary Run(Watch watch)
    {
        TableWriter.Extension(Path);
        ChannelChoice choice = ChannelChoice.For(Scenario, Drops, Layout, Moving, beamformers: null);
        return choice.Drops.Use(Scenario, (drops, reading) =>
        {
            (int users, int waveguides) = (Scenario.Users.Count, Scenario.Waveguides.Count);
            Moving?.RequireDrops(Scenario, drops.Count);
            using StoredChannels? stored = choice.Dataset is null ? null : new(choice.Dataset, Scenario, drops.Count);

            IEnumerable<ChannelBatch> channels = drops
                .Channels(
                    Scenario,
                    Moving ?? (ILayouts)Layout,
                    stored is null
                        ? new ChannelModel(Scenario, Threads).NextChunk
                        : (users, _) => stored.NextChunk(users)
                )
                .Watched(drops.Count, watch)
                .Select(InConvention);
            TableWriter.Write(Path, Scenario.TableOf(TableKind.Channels, drops.Count, channels.Chunks()));
            return new Summary(
                Json.Object(
                    ("drops", drops.Count),
                    ("users", users),
                    ("waveguides", waveguides),
                    ("subcarriers", Scenario.Band?.Subcarriers),
                    ("file", Path),
                    ("dataset", choice.Dataset?.File)
                ),
                $"Wrote the channels of {drops.Count} drops to {Path}. {reading} {choice.Remark}".TrimEnd()
            );
        });
    }

    private ChannelBatch InConvention(ChannelBatch channels)
    {
        if (Conjugate)
        {
            channels.Conjugate();
        }

        return channels;
    }
}
