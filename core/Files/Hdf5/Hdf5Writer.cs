using System.Runtime.InteropServices;
using System.Text;
using static PassML.Core.Hdf5Header;

namespace PassML.Core;

/// <summary>
/// Writes HDF5 in one pass, for HDF5 1.10 and later. As in h5py, complex numbers are pairs named r and i. Each
/// table is in chunks of whole drops, which lie one after another and so need no index. PureHDF's writer cannot
/// stream large chunked datasets in bounded memory.
/// </summary>
internal sealed class Hdf5Writer(Stream stream)
{
    /// <summary>Small enough that several chunks fit the HDF5 library's cache of 1 MiB.</summary>
    private const int ChunkBytes = 256 << 10;
    private const int SuperblockBytes = 48;
    private const long Nowhere = Hdf5Reader.Nowhere;

    private static readonly byte[] Real = Fields(
        "\u0011\u0020\u003F\0",
        8,
        (short)0,
        (short)64,
        "\u0034\u000B\0\u0034",
        1023
    );
    private static readonly byte[] Complex = Fields("\u0036\u0002\0\0", 16, "r\0\0", Real, "i\0\u0008", Real);
    private static readonly byte[] Whole = Fields("\u0010\u0008\0\0", 8, (short)0, (short)64);

    private readonly List<byte[]> _links = [];

    public void Write(Table[] tables, (string Name, object Value)[] notes)
    {
        stream.Write(new byte[SuperblockBytes]);
        Array.ForEach(tables, WriteTable);
        Array.ForEach(notes, note => WriteNote(note.Name, note.Value));

        long root = stream.Position;
        stream.Write(
            Of([
                Message(MessageType.LinkInfo, "\0\0", Nowhere, Nowhere),
                Message(MessageType.GroupInfo, "\0\0"),
                .. _links,
            ])
        );

        // Version 2, with addresses and lengths of 8 bytes; then the base, no extension, the file's end and the root
        // group.
        long end = stream.Position;
        stream.Position = 0;
        stream.Write(WithChecksum(Fields("\u0089HDF\r\n\u001A\n\u0002\u0008\u0008\0", 0L, Nowhere, end, root)));
    }

    private void WriteTable(Table table)
    {
        long address = stream.Position;
        foreach (ReadOnlyMemory<double> values in table.Chunks)
        {
            stream.Write(MemoryMarshal.AsBytes(values.Span));
        }

        // The last chunk is as long as the others.
        int recordBytes = table.Width * sizeof(double);
        long chunkRecords = Math.Clamp(ChunkBytes / recordBytes, 1, table.Count);
        stream.Write(new byte[(chunkRecords - 1 - (table.Count - 1) % chunkRecords) * recordBytes]);

        // Version 4, chunked, with lengths of 4 bytes, the last of which is an element's; then the implicit index.
        long[] shape = table.ArrayShape;
        long[] chunk = [chunkRecords, .. shape[1..], table.Kind.IsComplex ? 16 : 8];
        byte[] layout = Fields([
            "\u0004\u0002\0",
            (byte)chunk.Length,
            "\u0004",
            .. chunk.Select(length => (int)length),
            "\u0002",
            address,
        ]);
        WriteDataset(table.Kind.Name, shape, table.Kind.IsComplex ? Complex : Real, layout);
    }

    private void WriteNote(string name, object value)
    {
        long address = stream.Position;
        byte[] bytes = value is string text ? Encoding.ASCII.GetBytes(text) : Fields(value);
        stream.Write(bytes);
        byte[] type = value is string ? Fields("\u0013\u0001\0\0", bytes.Length) : Whole;

        // Version 3, contiguous.
        WriteDataset(name, [], type, layout: Fields("\u0003\u0001", address, (long)bytes.Length));
    }

    private void WriteDataset(string name, long[] shape, byte[] type, byte[] layout)
    {
        _links.Add(Message(MessageType.Link, "\u0001\0", (byte)name.Length, name, stream.Position));
        byte isArray = shape.Length > 0 ? (byte)1 : (byte)0;
        stream.Write(
            Of(
                Message(MessageType.Dataspace, ["\u0002", (byte)shape.Length, "\0", isArray, .. shape]),
                Message(MessageType.Datatype, type),
                Message(MessageType.FillValue, "\u0003\u0005"), // allocated at once, and never filled
                Message(MessageType.Layout, layout)
            )
        );
    }
}
