using System.Numerics;

namespace PassML.Core;

/// <summary>The ways in which HDF5 lists a dataset's chunks. All but the first came with libver="latest".</summary>
internal enum Hdf5IndexKind
{
    OldTree,
    Single,
    Implicit,
    FixedArray,
    ExtensibleArray,
    Tree,
}

/// <summary>One stored chunk.</summary>
/// <param name="Corner">The indices of its first element.</param>
/// <param name="Address">Where it is.</param>
/// <param name="Bytes">Its stored size.</param>
/// <param name="SkippedFilters">A bit for each filter that was not applied to it.</param>
internal readonly record struct Hdf5Chunk(long[] Corner, long Address, long Bytes, long SkippedFilters);

/// <summary>Lists a dataset's chunks.</summary>
/// <param name="storage">The dataset.</param>
/// <param name="kind">Its index.</param>
/// <param name="layout">The index's part of the layout message.</param>
internal sealed class Hdf5ChunkIndex(Hdf5Storage storage, Hdf5IndexKind kind, Hdf5Reader layout)
{
    private const int ChecksumBytes = 4;
    private const int MaskBytes = 4;

    /// <summary>A tree's node has a signature, a version, a type and a checksum.</summary>
    private const int NodeOverhead = 10;

    private readonly HashSet<long> _visited = [];
    private long _chunkBytes;

    private long[] ChunkShape => storage.ChunkShape!;

    private int Rank => ChunkShape.Length;

    /// <summary>Every chunk that was written, given the size of an unfiltered one.</summary>
    public IEnumerable<Hdf5Chunk> Chunks(long chunkBytes)
    {
        _chunkBytes = chunkBytes;
        Hdf5Reader message = layout.At(layout.Position);
        if (kind == Hdf5IndexKind.Single)
        {
            (long bytes, long skipped) = storage.Filters is []
                ? (chunkBytes, 0)
                : (message.Length(), message.Number(MaskBytes));
            return message.Address() is var only and not Hdf5Reader.Nowhere
                ? [new(new long[Rank], only, bytes, skipped)]
                : [];
        }

        // The index's own header repeats the parameters that come before its address.
        int parameters = kind switch
        {
            Hdf5IndexKind.FixedArray => 1,
            Hdf5IndexKind.ExtensibleArray => 5,
            Hdf5IndexKind.Tree => 6,
            _ => 0,
        };
        long address = message.Skip(parameters).Address();
        IEnumerable<Hdf5Chunk> chunks = kind switch
        {
            _ when address == Hdf5Reader.Nowhere => [],
            Hdf5IndexKind.OldTree => OldTree(address),
            Hdf5IndexKind.Implicit => Implicit(address),
            Hdf5IndexKind.FixedArray => FixedArray(address),
            Hdf5IndexKind.ExtensibleArray => ExtensibleArray(address),
            Hdf5IndexKind.Tree => Tree(address),
            _ => throw new InvalidDataException("its chunk index is of no known kind"),
        };
        return chunks.Where(chunk => chunk.Address != Hdf5Reader.Nowhere);
    }

    private static bool IsSet(byte[] bitmap, long bit) => (bitmap[bit / 8] & (0x80 >> (int)(bit % 8))) != 0;

    private static int BytesFor(long most) => BitOperations.Log2((ulong)most) / 8 + 1;

    private long MostChunksAlong(int axis) => (storage.MaxShape[axis] + ChunkShape[axis] - 1) / ChunkShape[axis];

    /// <summary>
    /// Arrays number the chunks row by row over the largest shape, with an axis that has no limit as the slowest.
    /// </summary>
    private long[] CornerOf(long number)
    {
        long[] corner = new long[Rank];
        int slowest = Math.Max(0, Array.FindIndex(storage.MaxShape, length => length < 0));
        for (int axis = Rank - 1; axis >= 0; axis--)
        {
            if (axis != slowest)
            {
                (number, long place) = Math.DivRem(number, MostChunksAlong(axis));
                corner[axis] = place * ChunkShape[axis];
            }
        }

        corner[slowest] = number * ChunkShape[slowest];
        return corner;
    }

    /// <summary>A damaged file can lead in circles.</summary>
    private Hdf5Reader Block(long address, string signature) =>
        _visited.Add(address)
            ? layout.At(address, signature)
            : throw new InvalidDataException("its chunk index has a loop");

    /// <summary>An address and, if the entry has more bytes than that, a size and a filter mask.</summary>
    private Hdf5Chunk Entry(Hdf5Reader reader, int entryBytes, long[] corner)
    {
        int sizeBytes = entryBytes - reader.AddressBytes - MaskBytes;
        return sizeBytes > 0
            ? new(corner, reader.Address(), reader.Number(sizeBytes), reader.Number(MaskBytes))
            : new(corner, reader.Address(), _chunkBytes, 0);
    }

    private IEnumerable<Hdf5Chunk> Entries(Hdf5Reader reader, int entryBytes, long first, long count)
    {
        for (long number = first; number < first + count; number++)
        {
            yield return Entry(reader, entryBytes, CornerOf(number));
        }
    }

    /// <summary>The entries of a block that is cut into pages, of which some may never have been written.</summary>
    private IEnumerable<Hdf5Chunk> Pages(
        Hdf5Reader block,
        int entryBytes,
        (long First, long Count) entries,
        long pageEntries,
        Func<long, bool> isWritten
    )
    {
        long start = block.Position + ChecksumBytes;
        for (long page = 0; page * pageEntries < entries.Count; page++)
        {
            Hdf5Reader reader = block.At(start + page * (pageEntries * entryBytes + ChecksumBytes));
            long count = isWritten(page) ? Math.Min(pageEntries, entries.Count - page * pageEntries) : 0;
            foreach (Hdf5Chunk chunk in Entries(reader, entryBytes, entries.First + page * pageEntries, count))
            {
                yield return chunk;
            }
        }
    }

    private IEnumerable<Hdf5Chunk> OldTree(long address)
    {
        Hdf5Reader node = Block(address, "TREE");
        (int level, long count) = (node.Byte(), node.Number(2));
        node.Skip(2 * node.AddressBytes); // its siblings
        for (int i = 0; i < count; i++)
        {
            (long bytes, long skipped) = (node.Number(4), node.Number(MaskBytes));
            long[] corner = node.Numbers(Rank + 1, 8)[..^1];
            long child = node.Address();
            foreach (Hdf5Chunk chunk in level == 0 ? [new(corner, child, bytes, skipped)] : OldTree(child))
            {
                yield return chunk;
            }
        }
    }

    private IEnumerable<Hdf5Chunk> Implicit(long address)
    {
        long count = ArrayVariable.Product(Enumerable.Range(0, Rank).Select(MostChunksAlong));
        for (long number = 0; number < Math.Min(count, layout.File.Length / _chunkBytes); number++)
        {
            yield return new(CornerOf(number), address + number * _chunkBytes, _chunkBytes, 0);
        }
    }

    private IEnumerable<Hdf5Chunk> FixedArray(long address)
    {
        Hdf5Reader header = Block(address, "FAHD").Skip(1);
        (int entryBytes, long pageEntries, long count) = (header.Byte(), 1L << header.Byte(), header.Length());
        if (header.Address() is not (var data and not Hdf5Reader.Nowhere))
        {
            return [];
        }

        Hdf5Reader block = Block(data, "FADB").Skip(1 + header.AddressBytes);
        if (count <= pageEntries)
        {
            return Entries(block, entryBytes, 0, count);
        }

        byte[] written = block.Bytes(((count + pageEntries - 1) / pageEntries + 7) / 8);
        return Pages(block, entryBytes, (0, count), pageEntries, page => IsSet(written, page));
    }

    /// <summary>
    /// The index block has the first entries. Then come groups of data blocks, whose number and size double in turn.
    /// The index block lists the first groups' blocks itself, and has a secondary block for each later group.
    /// </summary>
    private List<Hdf5Chunk> ExtensibleArray(long address)
    {
        Hdf5Reader header = Block(address, "EAHD").Skip(1);
        (int entryBytes, int indexBits, int ownEntries) = (header.Byte(), header.Byte(), header.Byte());
        (int leastEntries, int leastBlocks, long pageEntries) = (header.Byte(), header.Byte(), 1L << header.Byte());
        long used = header.Skip(4 * header.LengthBytes).Length();
        if (header.Skip(header.LengthBytes).Address() is not (var start and not Hdf5Reader.Nowhere))
        {
            return [];
        }

        Hdf5Reader index = Block(start, "EAIB").Skip(1 + header.AddressBytes);
        int leadBytes = 1 + header.AddressBytes + (indexBits + 7) / 8;
        List<Hdf5Chunk> chunks = [.. Entries(index, entryBytes, 0, ownEntries)];
        long first = ownEntries;
        for (int group = 0; first < used && group <= indexBits; group++)
        {
            (long blocks, long entries) = (1L << (group / 2), (long)leastEntries << ((group + 1) / 2));
            long pages = entries > pageEntries ? entries / pageEntries : 0;
            bool isListed = group < 2 * BitOperations.Log2((uint)leastBlocks);
            Hdf5Reader? list =
                isListed ? index
                : index.Address() is var secondary and not Hdf5Reader.Nowhere ? Block(secondary, "EASB").Skip(leadBytes)
                : null;
            byte[]? written = isListed ? null : list?.Bytes(blocks * ((pages + 7) / 8));
            for (long i = 0; list is not null && i < blocks; i++)
            {
                if (list.Address() is var data and not Hdf5Reader.Nowhere)
                {
                    Hdf5Reader block = Block(data, "EADB").Skip(leadBytes);
                    chunks.AddRange(
                        pages == 0
                            ? Entries(block, entryBytes, first + i * entries, entries)
                            : Pages(block, entryBytes, (first + i * entries, entries), pageEntries, page =>
                                written is null || IsSet(written, i * pages + page)
                            )
                    );
                }
            }

            first += blocks * entries;
        }

        return chunks;
    }

    private List<Hdf5Chunk> Tree(long address)
    {
        Hdf5Reader header = Block(address, "BTHD").Skip(1);
        (long nodeBytes, int recordBytes, int depth) = (header.Number(4), (int)header.Number(2), (int)header.Number(2));
        (long root, long rootRecords) = (header.Skip(2).Address(), header.Number(2));

        // A pointer to a child has its number of records and its subtree's, each in the fewest bytes that could hold
        // it.
        long mostBelow = (nodeBytes - NodeOverhead) / recordBytes;
        int countBytes = BytesFor(mostBelow);
        int[] totalBytes = new int[depth + 1];
        for (int level = 1; level <= depth; level++)
        {
            int pointerBytes = header.AddressBytes + countBytes + totalBytes[level - 1];
            long most = (nodeBytes - NodeOverhead - pointerBytes) / (recordBytes + pointerBytes);
            mostBelow = (most + 1) * mostBelow + most;
            totalBytes[level] = BytesFor(mostBelow);
        }

        List<Hdf5Chunk> chunks = [];
        void Visit(long at, long records, int level)
        {
            Hdf5Reader node = Block(at, level == 0 ? "BTLF" : "BTIN").Skip(1);
            for (long i = 0; i < records; i++)
            {
                Hdf5Chunk chunk = Entry(node, recordBytes - 8 * Rank, []);
                chunks.Add(
                    chunk with
                    {
                        Corner = [.. node.Numbers(Rank, 8).Zip(ChunkShape, (place, length) => place * length)],
                    }
                );
            }

            for (long i = 0; level > 0 && i <= records; i++)
            {
                Visit(node.Address(), node.Number(countBytes), level - 1);
                node.Skip(totalBytes[level - 1]);
            }
        }

        if (root != Hdf5Reader.Nowhere)
        {
            Visit(root, rootRecords, depth);
        }

        return chunks;
    }
}
