namespace PassML.Core;

/// <summary>A known number of drops that come in chunks, each of which overwrites the one before.</summary>
internal sealed record DropStream(long Count, IEnumerable<UserBatch> Chunks)
{
    /// <summary>How many are drawn from a distribution, unless a number is stated.</summary>
    public const long UsualDrops = 10_000;

    /// <summary>Drops that no training or search uses. Of a trace, at most those that it holds back.</summary>
    public static DropStream Unseen(
        Scenario scenario,
        long drops,
        long seed,
        DropPurpose purpose = DropPurpose.Evaluation
    )
    {
        Bounds.Drops.Check(drops, "drops");
        DropSource source = new(scenario, seed, purpose);
        long count = Math.Min(drops, source.Count ?? drops);
        return new(count, source.Stream(count));
    }

    /// <summary>A run of recorded drops as they are. The seed picks what is random about their channels.</summary>
    public static DropStream Recorded(Scenario scenario, UserBatch trace, long first, long drops, long seed) =>
        new(drops, trace.Chunks(first, drops, Batch.ChunkDrops(scenario), Rng.Key(seed, DropPurpose.Evaluation)));

    /// <summary>The drops of a table that is open, checked against the room as they go by.</summary>
    public static DropStream Read(Scenario scenario, UserFile file, TableReader reader, long seed)
    {
        IEnumerable<UserBatch> Checked()
        {
            UserBounds bounds = new(scenario, reader.File, file.Format, reader.Columns);
            foreach (
                UserBatch users in file.Chunks(
                    reader,
                    Batch.ChunkDrops(scenario),
                    Rng.Key(seed, DropPurpose.Evaluation)
                )
            )
            {
                if (!bounds.Add(users))
                {
                    continue; // the rest are only counted, for the message
                }

                if (reader.Count == 1)
                {
                    users.Origin = DropSource.OriginOfLoneDrop(scenario, users, seed, DropPurpose.Evaluation);
                }

                yield return users;
            }

            bounds.Report();
        }

        return new(reader.Count, Checked());
    }

    /// <summary>The channels of each chunk, in their public form. Each overwrites the one before.</summary>
    public IEnumerable<ChannelBatch> Channels(
        Scenario scenario,
        ILayouts layouts,
        Func<UserBatch, IAntennaPositions, ChannelBatch> channels
    ) => layouts.For(scenario, this).Select(chunk => channels(chunk.Users, chunk.Antennas).ToPublicForm());

    /// <summary>
    /// The drops as a table to write. The first chunk is read now, since only it shows whether there are heights.
    /// </summary>
    public Table ToTable()
    {
        IEnumerator<UserBatch> chunks = Chunks.GetEnumerator();
        chunks.MoveNext();
        TableKind kind = chunks.Current.Kind;
        IEnumerable<ReadOnlyMemory<double>> Records()
        {
            do
            {
                yield return chunks.Current.Records(kind);
            } while (chunks.MoveNext());
        }

        return new(kind, Count, [chunks.Current.Users], Records());
    }

    /// <summary>The same drops, at most this many at a time.</summary>
    public IEnumerable<UserBatch> Pieces(int size) =>
        from chunk in Chunks
        from piece in Enumerable.Range(0, (chunk.Drops + size - 1) / size)
        select chunk.Part(piece * size, Math.Min(size, chunk.Drops - piece * size));
}
