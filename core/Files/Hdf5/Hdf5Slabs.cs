namespace PassML.Core;

/// <summary>A dataset whose chunks are plain runs of whole records, read where they lie.</summary>
/// <param name="file">The file.</param>
/// <param name="addresses">Of each chunk, in order.</param>
/// <param name="chunkBytes">The size of each.</param>
/// <param name="length">The size of the dataset.</param>
internal sealed class Hdf5Slabs(Stream file, long[] addresses, int chunkBytes, long length) : Slice(file, 0, length)
{
    private readonly Stream _file = file;

    public override int Read(Span<byte> buffer)
    {
        if (Position >= Length)
        {
            return 0;
        }

        (long chunk, long offset) = Math.DivRem(Position, chunkBytes);
        _file.Position = addresses[chunk] + offset;
        int count = _file.Read(
            buffer[..(int)Math.Min(buffer.Length, Math.Min(chunkBytes - offset, Length - Position))]
        );
        Position += count;
        return count;
    }
}
