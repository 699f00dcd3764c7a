using System.IO.Compression;
using System.IO.Hashing;

namespace PassML.Core;

internal static class ZipEntries
{
    /// <summary>Unpacks an entry and checks its CRC, which .NET leaves unchecked.</summary>
    /// <exception cref="InvalidDataException">The entry is damaged.</exception>
    public static void CopyChecked(ZipArchiveEntry entry, Stream target)
    {
        using Stream data = entry.Open();
        Crc32 crc = new();
        byte[] buffer = new byte[1 << 16];
        for (long left = entry.Length; left > 0; left -= buffer.Length)
        {
            Span<byte> part = buffer.AsSpan(0, (int)Math.Min(left, buffer.Length));
            data.ReadExactly(part);
            crc.Append(part);
            target.Write(part);
        }

        if (crc.GetCurrentHashAsUInt32() != entry.Crc32)
        {
            throw new InvalidDataException("its checksum does not match");
        }
    }
}
