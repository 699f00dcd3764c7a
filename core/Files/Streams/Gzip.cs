using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;

namespace PassML.Core;

internal static class Gzip
{
    /// <summary>About how much larger a table is than its packed form.</summary>
    private const int Expansion = 8;

    private const int TrailerBytes = 8;

    public static bool IsOne(Stream file) => InputFile.Head(file, 3) is [0x1F, 0x8B, 8];

    /// <summary>Its contents, in scratch space.</summary>
    public static Stream Unpack(Stream file, string path)
    {
        Stream plain = Scratch.Create(Expansion * file.Length);
        try
        {
            using GZipStream packed = new(file, CompressionMode.Decompress, leaveOpen: true);
            byte[] buffer = new byte[1 << 16];
            while (packed.Read(buffer) is var count and > 0)
            {
                plain.Write(buffer, 0, count);
                Scratch.RequireWithinLimit(plain.Length, path, null);
            }

            return plain.Length > 0 && EndsAsStated(file, plain) ? plain : throw new InvalidDataException();
        }
        catch (Exception error) when (error is InvalidDataException or InputException)
        {
            plain.Dispose();
            throw error as InputException ?? new("is a gzip file that is empty, truncated or corrupt", path);
        }
    }

    /// <summary>
    /// .NET takes a truncated file for a shorter one. Its last member ends with that part's CRC and length.
    /// </summary>
    private static bool EndsAsStated(Stream file, Stream plain)
    {
        byte[] trailer = InputFile.Head(new Slice(file, file.Length - TrailerBytes, TrailerBytes), TrailerBytes);
        long length = BinaryPrimitives.ReadUInt32LittleEndian(trailer.AsSpan(4));
        if (length > plain.Length)
        {
            return false;
        }

        // The length is stated modulo 2³².
        length = (uint)plain.Length == length ? plain.Length : length;
        Crc32 crc = new();
        crc.Append(new Slice(plain, plain.Length - length, length));
        return crc.GetCurrentHashAsUInt32() == BinaryPrimitives.ReadUInt32LittleEndian(trailer);
    }
}
