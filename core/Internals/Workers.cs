using System.Runtime.ExceptionServices;

namespace PassML.Core.Internals;

/// <summary>Threads that each keep their own scratch state between loops. Which thread takes an item never changes its result.</summary>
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
        const int Apart = 32; // each run's counter has cache lines of its own
        int threadCount = Math.Clamp(count, 1, _states.Length);
        int firstFailed = count;
        int[] taken = new int[Apart * (threadCount + 1)];
        ExceptionDispatchInfo? failure = null;

        void Run(int worker)
        {
            for (int turn = 0; turn < threadCount; turn++)
            {
                int run = (worker + turn) % threadCount;
                int start = (int)((long)count * run / threadCount);
                int end = (int)((long)count * (run + 1) / threadCount);
                int item;
                while (
                    (item = start + Interlocked.Increment(ref taken[Apart * (run + 1)]) - 1)
                    < Math.Min(end, Volatile.Read(ref firstFailed))
                )
                {
                    try
                    {
                        body(_states[worker] ??= create(), item);
                    }
                    catch (Exception error)
                    {
                        lock (_states)
                        {
                            // The earliest item's error wins, as it would on one thread.
                            (firstFailed, failure) =
                                item < firstFailed
                                    ? (item, ExceptionDispatchInfo.Capture(error))
                                    : (firstFailed, failure);
                        }
                    }
                }
            }
        }

        if (threadCount > 1)
        {
            Parallel.For(0, threadCount, Run);
        }
        else
        {
            Run(0);
        }

        GC.KeepAlive(this);
        failure?.Throw();
    }

    /// <summary>Runs <paramref name="body"/> once for each thread's state, creating those that do not exist yet.</summary>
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

internal static class Workers
{
    /// <summary>A thread count as callers give it, where 0 means every core.</summary>
    public static int Count(int threads) =>
        threads switch
        {
            0 => Environment.ProcessorCount,
            > 0 and <= Limits.Threads => threads,
            _ => throw new InputException($"must be from 0 (every core) to {Limits.Threads}", place: "threads"),
        };
}
