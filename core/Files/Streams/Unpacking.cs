using System.IO.Compression;
using System.IO.Hashing;

namespace PassML.Core;

/// <summary>Copies compressed data of a stated length, as .npz, .xlsx and .mat files have it.</summary>
internal static class Unpacking
{
    /// <exception cref="EndOfStreamException">There is less.</exception>
    public static void CopyExactly(Stream source, long length, Stream target, Crc32? crc = null)
    {
        byte[] buffer = new byte[1 << 16];
        for (long left = length; left > 0; left -= buffer.Length)
        {
            Span<byte> part = buffer.AsSpan(0, (int)Math.Min(left, buffer.Length));
            source.ReadExactly(part);
            crc?.Append(part);
            target.Write(part);
        }
    }

    /// <summary>Unpacks an entry and checks its CRC, which .NET leaves unchecked.</summary>
    /// <exception cref="InvalidDataException">The entry is damaged.</exception>
    public static void CopyChecked(ZipArchiveEntry entry, Stream target)
    {
        using Stream data = entry.Open();
        Crc32 crc = new();
        CopyExactly(data, entry.Length, target, crc);
        if (crc.GetCurrentHashAsUInt32() != entry.Crc32)
        {
            throw new InvalidDataException("its checksum does not match");
        }
    }
}
