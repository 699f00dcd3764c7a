using System.Runtime.ExceptionServices;

namespace PassML.Core.Internals;

/// <summary>Threads that each keep their own scratch state between loops. Which thread takes an item never changes its result.</summary>
internal sealed class Workers<TState>(int threads, Func<TState> create)
    where TState : class
{
    private readonly TState?[] _states = new TState?[Workers.Count(threads)];

    /// <summary>The calling thread's state, for work too small to share out.</summary>
    public TState First => _states[0] ??= create();

    public void For(int count, Action<TState, int> body)
    {
        int next = -1, threadCount = Math.Min(count, _states.Length);
        (int Item, ExceptionDispatchInfo Error)? failure = null;

        void Run(int worker)
        {
            int item = -1;
            try
            {
                TState state = _states[worker] ??= create();
                while ((item = Interlocked.Increment(ref next)) < count)
                {
                    body(state, item);
                }
            }
            catch (Exception error)
            {
                Interlocked.Exchange(ref next, count);
                lock (_states)
                {
                    // The earliest item's error wins, as it would on one thread.
                    failure = failure?.Item < item ? failure : (item, ExceptionDispatchInfo.Capture(error));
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
        failure?.Error.Throw();
    }

    /// <summary>Runs <paramref name="body"/> once for each thread's state, creating those that do not exist yet.</summary>
    public void ForEachWorker(Action<TState> body) => Parallel.For(0, _states.Length, worker => body(_states[worker] ??= create()));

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
    public static int Count(int threads) => threads switch
    {
        0 => Environment.ProcessorCount,
        > 0 and <= Limits.Threads => threads,
        _ => throw new InputException($"must be from 0 (every core) to {Limits.Threads}", place: "threads"),
    };
}
