using static PassML.Core.ArrayVariable;

namespace PassML.Core;

/// <summary>A dataset's elements in row-major order, whatever their storage.</summary>
/// <param name="file">The file, which owns what is unpacked.</param>
/// <param name="reader">Its structures.</param>
/// <param name="storage">The dataset.</param>
/// <param name="variable">Its name and shape.</param>
/// <param name="elementBytes">The size of an element.</param>
internal sealed class Hdf5Data(
    ArrayFile file,
    Hdf5Reader reader,
    Hdf5Storage storage,
    ArrayVariable variable,
    int elementBytes
)
{
    /// <summary>
    /// Chunks are put together in memory, a slab along the first axis at a time, where a slab is no larger than this.
    /// </summary>
    private const int MostSlabBytes = 256 << 20;

    private readonly long _bytes = checked(variable.Length * elementBytes);

    public Stream Open()
    {
        if (storage.ChunkShape is { } chunkShape)
        {
            return Unpack(chunkShape);
        }

        if (storage.Address == Hdf5Reader.Nowhere)
        {
            throw NeverWritten();
        }

        return storage.Address + _bytes <= reader.File.Length
            ? new Slice(reader.File, storage.Address, _bytes)
            : throw new InvalidDataException("its data lies beyond the file's end");
    }

    private InputException NeverWritten() =>
        new("it has a shape, but its data was never written", file.Path, variable.ToString());

    private Stream Unpack(long[] chunkShape)
    {
        long[] shape = storage.Shape;
        int chunkBytes = checked((int)(Product(chunkShape) * elementBytes));
        Hdf5Chunk[] chunks =
        [
            .. storage
                .Index!.Chunks(chunkBytes)
                .Where(chunk => chunk.Corner.Zip(shape).All(axis => axis.First < axis.Second)),
        ];
        long needed = Product(shape.Zip(chunkShape, (length, chunk) => (length + chunk - 1) / chunk));
        RequireWritten(chunks.Length, needed);
        bool isPlain = storage.Filters is [] && chunkShape.AsSpan(1).SequenceEqual(shape.AsSpan(1));
        bool isWhole =
            chunks.Length == needed && chunks.DistinctBy(chunk => chunk.Corner[0] / chunkShape[0]).Count() == needed;
        if (
            isPlain
            && isWhole
            && chunks.All(chunk => chunk.Address >= 0 && chunk.Address + chunkBytes <= reader.File.Length)
        )
        {
            long[] addresses = [.. chunks.OrderBy(chunk => chunk.Corner[0]).Select(chunk => chunk.Address)];
            return new Hdf5Slabs(reader.File, addresses, chunkBytes, _bytes);
        }

        Stream whole = file.CreateScratch(_bytes, variable.Name);
        long rowBytes = _bytes / shape[0];
        ILookup<long, Hdf5Chunk> bySlab = chunks.ToLookup(chunk => chunk.Corner[0]);
        using MemoryStream slab = new();
        for (long row = 0; row < shape[0]; row += chunkShape[0])
        {
            long slabBytes = Math.Min(chunkShape[0], shape[0] - row) * rowBytes;
            (Stream target, long origin) = slabBytes <= MostSlabBytes ? (slab, row * rowBytes) : (whole, 0L);
            target.Position = row * rowBytes - origin;
            WriteFill(target, slabBytes);
            foreach (Hdf5Chunk chunk in bySlab[row])
            {
                Scatter(Decode(chunk, chunkShape, chunkBytes), chunk.Corner, chunkShape, target, origin);
            }

            whole.Position = row * rowBytes;
            whole.Write(slab.GetBuffer(), 0, target == slab ? (int)slabBytes : 0);
        }

        return whole;
    }

    private void RequireWritten(long written, long needed)
    {
        // A damaged shape must not fill the disk with fill values.
        const int Sparsest = 1000;
        if (written * Sparsest < needed)
        {
            throw NeverWritten();
        }

        if (written < needed)
        {
            Notices.Raise(
                $"{file.Path}: {variable}: "
                    + $"{needed - written} of its {needed} chunks were never written, and hold its fill value"
            );
        }
    }

    private void WriteFill(Stream target, long bytes)
    {
        const int ElementsAtOnce = 4096;
        byte[] block = new byte[Math.Min(bytes, (long)ElementsAtOnce * elementBytes)];
        for (int i = 0; storage.FillValue.Length == elementBytes && i < block.Length; i += elementBytes)
        {
            storage.FillValue.CopyTo(block, i);
        }

        for (long left = bytes; left > 0; left -= block.Length)
        {
            target.Write(block, 0, (int)Math.Min(left, block.Length));
        }
    }

    private byte[] Decode(Hdf5Chunk chunk, long[] chunkShape, int chunkBytes)
    {
        byte[] bytes = reader.At(chunk.Address).Bytes(chunk.Bytes);
        bool isRaw =
            storage.EdgesAreRaw
            && storage.Shape.Where((length, axis) => chunk.Corner[axis] + chunkShape[axis] > length).Any();
        for (int i = storage.Filters.Length - 1; i >= 0 && !isRaw; i--)
        {
            bytes = (chunk.SkippedFilters >> i & 1) == 0 ? storage.Filters[i].Undo(bytes, chunkBytes) : bytes;
        }

        return bytes.Length == chunkBytes ? bytes : throw new InvalidDataException("a chunk is not of its stated size");
    }

    /// <summary>Writes the part of a chunk that is within the shape, a run along the last axis at a time.</summary>
    private void Scatter(byte[] chunk, long[] corner, long[] chunkShape, Stream target, long origin)
    {
        long[] shape = storage.Shape;
        void Copy(int axis, long from, long to)
        {
            long count = Math.Min(chunkShape[axis], shape[axis] - corner[axis]);
            (from, to) = (from * chunkShape[axis], to * shape[axis] + corner[axis]);
            if (axis == shape.Length - 1)
            {
                target.Position = to * elementBytes - origin;
                target.Write(chunk, (int)from * elementBytes, (int)count * elementBytes);
                return;
            }

            for (long i = 0; i < count; i++)
            {
                Copy(axis + 1, from + i, to + i);
            }
        }

        Copy(0, 0, 0);
    }
}
