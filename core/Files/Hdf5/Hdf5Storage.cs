namespace PassML.Core;

/// <summary>
/// Where and how one dataset's elements are stored, from the messages of its object header. PureHDF 2.2 misplaces
/// chunks of datasets that can grow, reuses buffers that it has cached, and is slow on small chunks. So it lists
/// the datasets and their types, and the data is read here.
/// </summary>
internal sealed class Hdf5Storage
{
    private const int SharedFlag = 2;

    private readonly Dictionary<Message, Hdf5Reader> _messages = [];

    /// <exception cref="NotSupportedException">It uses a feature that is not read, which the message names.</exception>
    public Hdf5Storage(Hdf5Reader file, long address)
    {
        ReadMessages(file, address);
        if (_messages.ContainsKey(Message.ExternalFiles))
        {
            throw new NotSupportedException("it has external storage, in other files");
        }

        ReadDataspace(_messages[Message.Dataspace]);
        Filters = _messages.TryGetValue(Message.Filters, out Hdf5Reader? filters) ? Hdf5Filter.ReadAll(filters) : [];
        FillValue = _messages.TryGetValue(Message.FillValue, out Hdf5Reader? fill) ? ReadFillValue(fill) : [];
        ReadLayout(_messages[Message.Layout]);
    }

    private enum Message
    {
        Dataspace = 1,
        FillValue = 5,
        ExternalFiles = 7,
        Layout = 8,
        Filters = 11,
        Continuation = 16,
    }

    private enum LayoutClass
    {
        Compact,
        Contiguous,
        Chunked,
    }

    public long[] Shape { get; private set; } = [];

    /// <summary>What the shape may grow to, with a negative length for no limit.</summary>
    public long[] MaxShape { get; private set; } = [];

    public Hdf5Filter[] Filters { get; }

    /// <summary>One element that was never written; empty for zeros.</summary>
    public byte[] FillValue { get; }

    /// <summary>Where the elements lie in one piece, if they do.</summary>
    public long Address { get; private set; } = Hdf5Reader.Nowhere;

    /// <summary>The shape of a chunk, or null if there are none.</summary>
    public long[]? ChunkShape { get; private set; }

    /// <summary>The rest of the layout message, which says how chunks are indexed.</summary>
    public Hdf5ChunkIndex? Index { get; private set; }

    /// <summary>Whether chunks that overhang the shape are stored without the filters.</summary>
    public bool EdgesAreRaw { get; private set; }

    private static byte[] ReadFillValue(Hdf5Reader message)
    {
        const int IsDefined = 0x20;
        bool hasValue = message.Byte() < 3 ? message.Skip(2).Byte() != 0 : (message.Byte() & IsDefined) != 0;
        return hasValue ? message.Bytes(Math.Max(0, (int)message.Number(4))) : [];
    }

    private void ReadMessages(Hdf5Reader file, long address)
    {
        const int MostBlocks = 100_000;
        const int HasOrder = 0x04;
        const int HasLimits = 0x10;
        const int HasTimes = 0x20;
        bool isOld = file.At(address).Byte() == 1;
        Hdf5Reader header = isOld ? file.At(address + 8) : file.At(address, "OHDR");
        int flags = isOld ? 0 : header.Byte();
        header.Skip(((flags & HasTimes) != 0 ? 16 : 0) + ((flags & HasLimits) != 0 ? 4 : 0));
        long size = header.Number(isOld ? 4 : 1 << (flags & 3));
        int leadBytes =
            isOld ? 8
            : (flags & HasOrder) != 0 ? 6
            : 4;

        List<(long Start, long Size)> blocks = [(header.Position + (isOld ? 4 : 0), size)];
        for (int i = 0; i < Math.Min(blocks.Count, MostBlocks); i++)
        {
            for (long at = blocks[i].Start; at + leadBytes <= blocks[i].Start + blocks[i].Size; )
            {
                Hdf5Reader lead = file.At(at);
                Message type = (Message)lead.Number(isOld ? 2 : 1);
                long length = lead.Number(2);
                if ((lead.Byte() & SharedFlag) != 0 && Enum.IsDefined(type))
                {
                    throw new NotSupportedException("it has shared header messages");
                }

                Hdf5Reader body = _messages[type] = file.At(at + leadBytes);
                if (type == Message.Continuation)
                {
                    // A new block has a signature before it and a checksum after it.
                    (long start, long bytes) = (body.Address(), body.Length());
                    blocks.Add(isOld ? (start, bytes) : (start + 4, bytes - 8));
                }

                at += leadBytes + length;
            }
        }
    }

    private void ReadDataspace(Hdf5Reader message)
    {
        (int version, int rank, int flags) = (message.Byte(), message.Byte(), message.Byte());
        Shape = message.Skip(version == 1 ? 5 : 1).Numbers(rank, message.LengthBytes);
        MaxShape = (flags & 1) != 0 ? message.Numbers(rank, message.LengthBytes) : Shape;
    }

    private void ReadLayout(Hdf5Reader message)
    {
        int version = message.Byte();
        if (version is < 3 or > 5)
        {
            throw new NotSupportedException($"its layout is of version {version}, from before HDF5 1.6.3 or after 2.0");
        }

        switch ((LayoutClass)message.Byte())
        {
            case LayoutClass.Compact:
                Address = message.Skip(2).Position;
                break;
            case LayoutClass.Contiguous:
                Address = message.Address();
                break;
            case LayoutClass.Chunked when version == 3:
                Index = new(this, Hdf5IndexKind.OldTree, message.At(message.Skip(1).Position));
                ChunkShape = message.Skip(message.AddressBytes).Numbers(Shape.Length, 4);
                break;
            case LayoutClass.Chunked:
                EdgesAreRaw = (message.Byte() & 1) != 0;
                int bytes = message.Skip(1).Byte();
                ChunkShape = message.Numbers(Shape.Length + 1, bytes)[..^1]; // the last is an element's size
                Index = new(this, (Hdf5IndexKind)message.Byte(), message);
                break;
            default:
                throw new NotSupportedException("it is a virtual dataset, made of other datasets");
        }
    }
}
