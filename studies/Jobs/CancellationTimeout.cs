using System.Diagnostics;

namespace PassML.Studies;

/// <summary>
/// Bounds the wait after a cancellation. With hundreds of users one pack of drops takes seconds and cannot be broken
/// off, so such work runs on a thread of its own, which is left behind if it is late. It must write no file.
/// </summary>
internal sealed class CancellationTimeout : IDisposable
{
    // The tools end two seconds after Ctrl-C, whatever they are doing.
    private static readonly TimeSpan ForPlacement = TimeSpan.FromSeconds(0.3);
    private static readonly TimeSpan ForResults = TimeSpan.FromSeconds(1.5);

    private readonly Stopwatch _sinceCancelled = new();
    private readonly CancellationToken _cancel;
    private readonly CancellationTokenRegistration _registration;

    public CancellationTimeout(CancellationToken cancel)
    {
        _cancel = cancel;
        _registration = cancel.Register(_sinceCancelled.Start);
    }

    /// <summary>Runs a placement method, which reports its steps. If it is late, its last step is the result.</summary>
    public Placement Place(Func<Action<PlacementStep>, Placement> place, Layout start)
    {
        PlacementStep? last = null;
        return Await(() => place(step => Volatile.Write(ref last, step)), ForPlacement)
            ?? new(Volatile.Read(ref last)?.Layout ?? start, [], Interrupted: true);
    }

    /// <summary>The result of the work, or null if it is late.</summary>
    public T? Finish<T>(Func<T> work)
        where T : class => Await(work, ForResults);

    public void Dispose() => _registration.Dispose();

    private T? Await<T>(Func<T> work, TimeSpan grace)
        where T : class
    {
        if (!_cancel.CanBeCanceled)
        {
            return work();
        }

        Task<T> task = Task.Factory.StartNew(
            work,
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
        WaitHandle finished = ((IAsyncResult)task).AsyncWaitHandle;
        WaitHandle.WaitAny([finished, _cancel.WaitHandle]);
        TimeSpan left = grace - _sinceCancelled.Elapsed;
        return finished.WaitOne(left > TimeSpan.Zero ? left : TimeSpan.Zero) ? task.GetAwaiter().GetResult() : null;
    }
}
