namespace PassML.Training;

/// <summary>The layouts of a dataset in which they vary: a new one for each run of drops.</summary>
internal sealed class DatasetLayouts(Scenario scenario, LayoutKind kind, long seed)
{
    /// <summary>Drops that share a layout.</summary>
    private const int RunDrops = 16;

    /// <summary>About this many antenna positions are made at a time, for each drop of a run.</summary>
    private const int PositionsAtOnce = 1 << 15;

    private readonly LayoutSampler _sampler = new(scenario);

    /// <summary>The layout of each drop, [drop, waveguide, antenna].</summary>
    public IEnumerable<ReadOnlyMemory<double>> Positions(IEnumerable<UserBatch> chunks)
    {
        int runsAtOnce = Math.Max(1, PositionsAtOnce / (scenario.Waveguides.Count * scenario.Waveguides.Antennas));
        foreach (Run[] runs in chunks.SelectMany(users => Runs(users).Chunk(runsAtOnce)))
        {
            yield return runs.SelectMany(run => Enumerable.Repeat(LayoutOf(run).Positions.ToArray(), run.Drops))
                .SelectMany(x => x)
                .ToArray();
        }
    }

    /// <summary>The channels of each chunk of users. Each overwrites the one before.</summary>
    public IEnumerable<ChannelBatch> Channels(IEnumerable<UserBatch> chunks, int threads)
    {
        Workers<ChannelModel> models = new(threads, () => new(scenario, threads: 1));
        ChannelBatch? channels = null;
        foreach (UserBatch users in chunks)
        {
            channels = models.First.CreateBatch(users, channels);
            List<Run> runs = Runs(users);
            models.For(runs.Count, (model, i) =>
            {
                Run run = runs[i];
                ChannelBatch part = model.Compute(LayoutOf(run), users.Part(run.Start, run.Drops));
                part.Data.CopyTo(channels.Data, channels.Axes.Row(run.Start) * channels.Width);
            });
            yield return channels;
        }
    }

    /// <summary>A chunk or a shard may begin or end within a run.</summary>
    private static List<Run> Runs(UserBatch users)
    {
        List<Run> runs = [];
        for (int start = 0; start < users.Drops; start += runs[^1].Drops)
        {
            (long number, long done) = Math.DivRem(users.Origin.First + start, RunDrops);
            runs.Add(new(start, (int)Math.Min(RunDrops - done, users.Drops - start), number));
        }

        return runs;
    }

    private Layout LayoutOf(Run run)
    {
        Rng rng = new(Rng.Key(seed, DropPurpose.Training, RandomStream.DatasetLayouts), run.Number);
        return _sampler.Draw(kind, ref rng);
    }

    /// <summary>Where a run starts in its chunk, its length, and its number in the dataset.</summary>
    private readonly record struct Run(int Start, int Drops, long Number);
}
