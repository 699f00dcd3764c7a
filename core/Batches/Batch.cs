using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace PassML.Core;

/// <summary>The same quantity for a run of drops, in one array.</summary>
public abstract class Batch
{
    private readonly Memory<double> _store;

    /// <summary>A batch on this memory, or else on zeros of its own.</summary>
    private protected Batch(int drops, int width, Memory<double>? data)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(drops);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(width);
        if ((long)drops * width > Limits.ValuesInMemory)
        {
            throw new InputException(
                $"a batch holds at most {Limits.ValuesInMemory} numbers; work through the {drops} drops in parts"
            );
        }

        Rows = drops;
        Width = width;
        _store = data ?? new double[drops * width];
        Data = MemoryMarshal.TryGetArray<double>(_store, out var array) ? array.Array! : [];
    }

    /// <summary>
    /// The number of rows: one for each drop or, where a batch has subcarriers or slots, one for each of those in each
    /// drop.
    /// </summary>
    public int Drops => Rows;

    internal int Rows { get; private set; }

    /// <summary>What the rows stand for.</summary>
    internal virtual BatchAxes Axes => new(Rows);

    /// <summary>Doubles in a row.</summary>
    internal int Width { get; }

    /// <summary>Empty where the memory is a caller's from outside .NET.</summary>
    internal double[] Data { get; }

    internal Memory<double> Memory => _store[..(Rows * Width)];

    /// <summary>Doubles that it has room for.</summary>
    private protected int Capacity => _store.Length;

    /// <summary>Which drops these are, for the effects that are drawn at random for each.</summary>
    internal DropOrigin Origin { get; set; }

    /// <summary>
    /// The origin to draw from. A caller's lone drop has no number, so its contents take that place. Otherwise a loop
    /// over single drops would repeat one draw.
    /// </summary>
    internal DropOrigin RandomOrigin => Origin == default && Axes.Drops == 1 ? OriginByContents(key: 0) : Origin;

    /// <summary>The number of its first row in the whole stream.</summary>
    internal long FirstRow => Origin.First * Axes.RowsPerDrop;

    internal DropOrigin OriginByContents(ulong key) =>
        new(Rng.Key(key, (long)XxHash64.HashToUInt64(MemoryMarshal.AsBytes(Memory.Span))), 0);

    /// <summary>How many drops to stream at a time: enough to keep every core busy, in a few megabytes.</summary>
    internal static int ChunkDrops(int users, int waveguides) =>
        Math.Clamp((1 << 19) / (users * waveguides) & ~127, 128, 1 << 14);

    internal static int ChunkDrops(Scenario scenario) =>
        ChunkDrops(scenario.Users.Count, scenario.Waveguides.Count, scenario.AxesOf(drops: 1).Rows);

    internal static int ChunkDrops(int users, int waveguides, int rowsPerDrop) =>
        Math.Max(Internals.Simd.Width, ChunkDrops(users, waveguides) / rowsPerDrop);

    /// <summary>
    /// Changes the number of rows, so that one batch serves every chunk of a stream. It is false if there is no room.
    /// </summary>
    internal bool TryResize(int rows)
    {
        bool fits = (long)rows * Width <= Capacity;
        Rows = fits ? rows : Rows;
        return fits;
    }

    /// <summary>
    /// Fills the batch again and again, given the number of drops before it, until there have been
    /// <paramref name="drops"/>.
    /// </summary>
    internal static IEnumerable<T> Stream<T>(T batch, long drops, Action<T, long> fill)
        where T : Batch
    {
        for (long done = 0; done < drops; done += batch.Axes.Drops)
        {
            batch.TryResize((int)Math.Min(batch.Axes.Drops, drops - done) * batch.Axes.RowsPerDrop);
            fill(batch, done);
            yield return batch;
        }
    }

    private protected Span<T> All<T>()
        where T : struct => MemoryMarshal.Cast<double, T>(Memory.Span);

    private protected Span<T> One<T>(int drop)
        where T : struct => MemoryMarshal.Cast<double, T>(Memory.Span.Slice(drop * Width, Width));
}

/// <summary>A stream of drops, and the number in it of a batch's first.</summary>
internal readonly record struct DropOrigin(ulong Key, long First);

internal static class Batches
{
    /// <summary>The batches as the chunks of a <see cref="Table"/>.</summary>
    public static IEnumerable<ReadOnlyMemory<double>> Chunks(this IEnumerable<Batch> batches) =>
        batches.Select(batch => (ReadOnlyMemory<double>)batch.Memory);

    /// <summary>
    /// Reports progress after each chunk of this many drops in all, and throws once the work is cancelled.
    /// </summary>
    public static IEnumerable<T> Watched<T>(this IEnumerable<T> chunks, long drops, Watch watch)
        where T : Batch
    {
        long done = 0;
        watch.Reached(0);
        foreach (T chunk in chunks)
        {
            yield return chunk;
            done += chunk.Axes.Drops;
            watch.Reached((double)done / drops);
        }
    }
}
