using System.IO.Compression;
using PureHDF.Filters;

namespace PassML.Core;

/// <summary>One step that a dataset's chunks went through on their way to the file.</summary>
/// <param name="Id">Its registered number.</param>
/// <param name="Parameters">Its settings.</param>
internal sealed record Hdf5Filter(int Id, uint[] Parameters)
{
    private const int Gzip = 1;
    private const int Shuffle = 2;
    private const int Fletcher32 = 3;
    private const int ScaleOffset = 6;
    private const int Lzf = 32000;

    /// <summary>A filter may add this much to a chunk: a checksum, or scale-offset's header.</summary>
    private const int MostAdded = 64;

    /// <summary>Reads a filter pipeline message.</summary>
    /// <exception cref="NotSupportedException">A filter cannot be undone.</exception>
    public static Hdf5Filter[] ReadAll(Hdf5Reader message)
    {
        (int version, int count) = (message.Byte(), message.Byte());
        message.Skip(version == 1 ? 6 : 0);
        Hdf5Filter[] filters = new Hdf5Filter[count];
        for (int i = 0; i < count; i++)
        {
            int id = (int)message.Number(2);
            long nameBytes = version == 1 || id >= 256 ? message.Number(2) : 0;
            int parameters = (int)message.Skip(2).Number(2);
            filters[i] = new(id, [.. message.Skip(nameBytes).Numbers(parameters, 4).Select(value => (uint)value)]);
            message.Skip(version == 1 ? parameters % 2 * 4 : 0);
            if (id is not (Gzip or Shuffle or Fletcher32 or ScaleOffset or Lzf))
            {
                throw new NotSupportedException($"it is compressed with {NameOf(id)}");
            }
        }

        return filters;
    }

    /// <summary>The bytes as they were before it, for a chunk of this unfiltered size.</summary>
    public byte[] Undo(byte[] bytes, int chunkBytes)
    {
        byte[] Through(IH5Filter filter) =>
            filter.Filter(new(H5FilterFlags.Decompress, Parameters, chunkBytes, bytes)).ToArray();
        return Id switch
        {
            Gzip => Inflate(bytes, chunkBytes + MostAdded),
            Lzf => ExpandLzf(bytes, chunkBytes + MostAdded),
            Shuffle => Unshuffle(bytes, (int)Parameters[0]),
            Fletcher32 => WithoutChecksum(bytes),
            _ => Through(new ScaleOffsetFilter()),
        };
    }

    private static string NameOf(int id) =>
        id switch
        {
            4 => "SZIP",
            5 => "N-bit",
            307 => "bzip2",
            32001 or 32026 => "Blosc",
            32004 => "LZ4",
            32008 => "bitshuffle",
            32013 => "ZFP",
            32015 => "Zstandard",
            _ => $"filter {id}",
        };

    private static byte[] Inflate(byte[] bytes, int most)
    {
        using ZLibStream packed = new(new MemoryStream(bytes), CompressionMode.Decompress);
        byte[] plain = new byte[most];
        return plain[..packed.ReadAtLeast(plain, most, throwOnEndOfStream: false)];
    }

    /// <summary>Each control byte starts a run of literal bytes, or a copy of earlier output.</summary>
    private static byte[] ExpandLzf(byte[] bytes, int most)
    {
        const int LongCopy = 7;
        byte[] plain = new byte[most];
        int written = 0;
        for (int read = 0; read < bytes.Length; )
        {
            (int length, int low) = Math.DivRem((int)bytes[read++], 32);
            if (length == 0)
            {
                bytes.AsSpan(read, low + 1).CopyTo(plain.AsSpan(written));
                (read, written) = (read + low + 1, written + low + 1);
                continue;
            }

            length += 2 + (length == LongCopy ? bytes[read++] : 0);
            int back = (low << 8) + bytes[read++] + 1;
            for (int end = written + length; written < end; written++)
            {
                plain[written] = plain[written - back];
            }
        }

        return plain[..written];
    }

    /// <summary>[byte, element] → [element, byte]. Bytes beyond the last whole element stay where they are.</summary>
    private static byte[] Unshuffle(byte[] bytes, int size)
    {
        byte[] plain = [.. bytes];
        int count = bytes.Length / size;
        for (int part = 0; part < size; part++)
        {
            for (int element = 0; element < count; element++)
            {
                plain[element * size + part] = bytes[part * count + element];
            }
        }

        return plain;
    }

    /// <summary>Two running sums of big-endian 16-bit words, modulo 65535, follow the data.</summary>
    private static byte[] WithoutChecksum(byte[] bytes)
    {
        const int Modulus = 65535;
        byte[] data = bytes[..^4];
        (int words, int sums) = (0, 0);
        for (int i = 0; i < data.Length; i += 2)
        {
            words = (words + (data[i] << 8) + (i + 1 < data.Length ? data[i + 1] : 0)) % Modulus;
            sums = (sums + words) % Modulus;
        }

        bool matches =
            BitConverter.ToUInt16(bytes, data.Length) % Modulus == words
            && BitConverter.ToUInt16(bytes, data.Length + 2) % Modulus == sums;
        return matches ? data : throw new InvalidDataException("a chunk does not match its Fletcher-32 checksum");
    }
}
