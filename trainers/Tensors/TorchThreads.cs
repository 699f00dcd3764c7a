using System.Collections.Concurrent;
using TorchSharp;

namespace PassML.Trainers;

/// <summary>
/// The threads that a training run uses libtorch on: the caller's, which it hands back as it found it, and helpers of
/// its own. libtorch keeps its settings for each thread, so the thread pool's must not be touched.
/// </summary>
internal sealed class TorchThreads : IDisposable
{
    private static readonly Lock Counting = new();
    private static int _runs;
    private static int _hostThreads;

    private readonly IDisposable[] _modes;
    private readonly BlockingCollection<Task> _queue = [];
    private readonly Thread[] _helpers;

    public TorchThreads(int threads)
    {
        TorchRuntime.Configure();
        lock (Counting)
        {
            _hostThreads = _runs++ == 0 ? torch.get_num_threads() : _hostThreads;
        }

        // The host may have turned gradients off. Our tensors are too small to share out, and one thread sums in one
        // order.
        _modes = [torch.inference_mode(false), torch.enable_grad()];
        torch.set_num_threads(1);
        _helpers = [.. Enumerable.Range(1, threads - 1).Select(_ => new Thread(Help) { IsBackground = true })];
        Array.ForEach(_helpers, helper => helper.Start());
    }

    public void For(int count, Action<int> body)
    {
        Loop loop = new(count, 1 + _helpers.Length);
        Task[] shares =
        [
            .. Enumerable.Range(1, _helpers.Length).Select(thread => new Task(() => loop.Work(thread, body))),
        ];
        Array.ForEach(shares, _queue.Add);
        loop.Work(0, body);
        Task.WaitAll(shares);
        loop.Failure?.Throw();
    }

    public void Dispose()
    {
        _queue.CompleteAdding();
        Array.ForEach(_helpers, helper => helper.Join());
        _queue.Dispose();
        _modes[1].Dispose();
        _modes[0].Dispose();
        lock (Counting)
        {
            _runs--;
            torch.set_num_threads(_hostThreads);
        }
    }

    private void Help()
    {
        torch.set_num_threads(1);
        foreach (Task share in _queue.GetConsumingEnumerable())
        {
            share.RunSynchronously(TaskScheduler.Default);
        }
    }
}
