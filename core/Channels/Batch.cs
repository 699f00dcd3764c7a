using System.Runtime.InteropServices;

namespace PassML.Core;

/// <summary>The same quantity for a run of drops, in one block of memory.</summary>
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

        Drops = drops;
        Width = width;
        _store = data ?? new double[drops * width];
        Data = MemoryMarshal.TryGetArray<double>(_store, out var array) ? array.Array! : [];
    }

    /// <summary>The number of drops.</summary>
    public int Drops { get; private set; }

    /// <summary>Doubles per drop.</summary>
    internal int Width { get; }

    /// <summary>Empty where the memory is a caller's from outside .NET.</summary>
    internal double[] Data { get; }

    internal Memory<double> Memory => _store[..(Drops * Width)];

    /// <summary>Doubles that it had room for before it shrank.</summary>
    private protected int Capacity => _store.Length;

    /// <summary>Which drops these are, for the effects that are drawn at random for each.</summary>
    internal DropOrigin Origin { get; set; }

    /// <summary>How many drops to stream at a time: enough to keep every core busy, in a few megabytes.</summary>
    internal static int ChunkDrops(int users, int waveguides) =>
        Math.Clamp((1 << 19) / (users * waveguides) & ~127, 128, 1 << 14);

    internal static int ChunkDrops(Scenario scenario) =>
        ChunkDrops(scenario.Users.Count, scenario.Waveguides.Count, scenario.Subcarriers);

    internal static int ChunkDrops(int users, int waveguides, int subcarriers) =>
        Math.Max(Internals.Simd.Width, ChunkDrops(users, waveguides) / subcarriers);

    /// <summary>Ends the batch early, for the last chunk of a stream.</summary>
    internal void Shrink(long drops) => Drops = (int)Math.Min(Drops, drops);

    /// <summary>
    /// Fills the batch again and again, given the number of drops before it, until there have been
    /// <paramref name="drops"/>.
    /// </summary>
    internal static IEnumerable<T> Stream<T>(T batch, long drops, Action<T, long> fill)
        where T : Batch
    {
        for (long done = 0; done < drops; done += batch.Drops)
        {
            batch.Shrink(drops - done);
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
            done += chunk.Drops;
            watch.Reached((double)done / drops);
        }
    }
}
