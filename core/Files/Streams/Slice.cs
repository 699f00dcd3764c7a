namespace PassML.Core;

/// <summary>A read-only view of part of a seekable stream, which it does not own.</summary>
internal class Slice(Stream whole, long start, long length) : ReadOnlyStream
{
    public override bool CanSeek => true;

    public override long Length => length;

    public override int Read(Span<byte> buffer)
    {
        whole.Position = start + Position;
        int count = whole.Read(buffer[..(int)Math.Clamp(length - Position, 0, buffer.Length)]);
        Position += count;
        return count;
    }

    public override long Seek(long offset, SeekOrigin origin) =>
        Position =
            offset
            + origin switch
            {
                SeekOrigin.Begin => 0,
                SeekOrigin.Current => Position,
                _ => length,
            };
}
