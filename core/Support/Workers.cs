using System.Runtime.ExceptionServices;

namespace PassML.Core;

/// <summary>
/// Threads that each keep their own scratch state between loops. Which thread takes an item never changes its result.
/// </summary>
internal sealed class Workers<TState>(int threads, Func<TState> create)
    where TState : class
{
    private readonly TState?[] _states = new TState?[Workers.Count(threads)];

    /// <summary>The calling thread's state, for work too small to share out.</summary>
    public TState First => _states[0] ??= create();

    /// <summary>
    /// Each thread takes its own run of the items first, and then helps with the others'. So successive loops over one
    /// batch find their data in the cache of the core that wrote it.
    /// </summary>
    public void For(int count, Action<TState, int> body)
    {
        Loop loop = new(count, Math.Clamp(count, 1, _states.Length));
        void Work(int thread) => loop.Work(thread, item => body(_states[thread] ??= create(), item));
        if (loop.Threads > 1)
        {
            Parallel.For(0, loop.Threads, Work);
        }
        else
        {
            Work(0);
        }

        GC.KeepAlive(this);
        loop.Failure?.Throw();
    }

    /// <summary>
    /// Runs <paramref name="body"/> once for each thread's state, creating those that do not exist yet.
    /// </summary>
    public void ForEachWorker(Action<TState> body) =>
        Parallel.For(0, _states.Length, worker => body(_states[worker] ??= create()));

    public void DisposeStates()
    {
        foreach (IDisposable state in _states.OfType<IDisposable>())
        {
            state.Dispose();
        }
    }
}

/// <summary>The items of one loop, in a run for each thread.</summary>
internal sealed class Loop(int count, int threads)
{
    /// <summary>Counters this many apart have cache lines of their own.</summary>
    private const int Apart = 32;

    private readonly int[] _taken = new int[Apart * (threads + 1)];
    private readonly Lock _failing = new();
    private int _firstFailed = int.MaxValue;

    public int Threads => threads;

    /// <summary>
    /// The error of the earliest item that failed, which is the one that a single thread would have met.
    /// </summary>
    public ExceptionDispatchInfo? Failure { get; private set; }

    public void Work(int thread, Action<int> body)
    {
        for (int step = 0; step < threads; step++)
        {
            int run = (thread + step) % threads;
            while (Take(run) is { } item)
            {
                try
                {
                    body(item);
                }
                catch (Exception error)
                {
                    Fail(item, error);
                }
            }
        }
    }

    private int StartOf(int run) => (int)((long)count * run / threads);

    private int? Take(int run)
    {
        int item = StartOf(run) + Interlocked.Increment(ref _taken[Apart * (run + 1)]) - 1;
        return item < Math.Min(StartOf(run + 1), Volatile.Read(ref _firstFailed)) ? item : null;
    }

    private void Fail(int item, Exception error)
    {
        lock (_failing)
        {
            if (item < _firstFailed)
            {
                _firstFailed = item;
                Failure = ExceptionDispatchInfo.Capture(error);
            }
        }
    }
}

internal static class Workers
{
    /// <summary>A loop whose threads keep nothing.</summary>
    public static void For(int threads, int count, Action<int> body) =>
        new Workers<object>(threads, () => new()).For(count, (_, item) => body(item));

    /// <summary>A thread count as callers give it, where 0 means every core.</summary>
    public static int Count(int threads) =>
        threads switch
        {
            0 => Environment.ProcessorCount,
            > 0 and <= Limits.Threads => threads,
            _ => throw new InputException($"must be from 0 (every core) to {Limits.Threads}", place: "threads"),
        };
}
