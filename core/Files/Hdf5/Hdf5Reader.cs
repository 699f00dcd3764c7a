using System.Text;

namespace PassML.Core;

/// <summary>
/// Reads the little-endian fields of an HDF5 file's structures, as its specification (version 3.0) names them.
/// </summary>
/// <param name="file">The file from its superblock on, which is what addresses count from.</param>
/// <param name="addressBytes">The size of an address.</param>
/// <param name="lengthBytes">The size of a length.</param>
internal sealed class Hdf5Reader(Stream file, int addressBytes, int lengthBytes)
{
    /// <summary>The address of something that was never written.</summary>
    public const long Nowhere = -1;

    public int AddressBytes => addressBytes;

    public int LengthBytes => lengthBytes;

    public Stream File => file;

    public long Position { get; set; }

    /// <summary>Takes the sizes from the superblock.</summary>
    public static Hdf5Reader Open(Stream file)
    {
        byte[] superblock = InputFile.Head(file, 16);
        int sizes = superblock[8] < 2 ? 13 : 9;
        return new(file, superblock[sizes], superblock[sizes + 1]);
    }

    /// <summary>
    /// Another reader, at an address. It passes the signature and version that must be there, if one is named.
    /// </summary>
    public Hdf5Reader At(long address, string? signature = null)
    {
        Hdf5Reader reader = new(file, addressBytes, lengthBytes) { Position = address };
        if (
            signature is not null
            && Encoding.ASCII.GetString(reader.Bytes(signature.Length + 1), 0, signature.Length) != signature
        )
        {
            throw new InvalidDataException($"there is no {signature} block at byte {address}");
        }

        return reader;
    }

    public Hdf5Reader Skip(long bytes)
    {
        Position += bytes;
        return this;
    }

    public byte[] Bytes(long count)
    {
        if (Position < 0 || count < 0 || count > file.Length - Position)
        {
            throw new InvalidDataException("part of it lies beyond the file's end");
        }

        byte[] bytes = new byte[count];
        file.Position = Position;
        file.ReadExactly(bytes);
        Position += count;
        return bytes;
    }

    public long Number(int bytes) => Bytes(bytes).Reverse().Aggregate(0L, (number, next) => (number << 8) | next);

    public int Byte() => (int)Number(1);

    public long Length() => Number(lengthBytes);

    public long Address() =>
        Number(addressBytes) is var address && address == -1L >>> (64 - 8 * addressBytes) ? Nowhere : address;

    public long[] Numbers(int count, int bytes) => [.. Enumerable.Range(0, count).Select(_ => Number(bytes))];
}
