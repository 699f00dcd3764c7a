namespace PassML.Core;

/// <summary>How long work says how far it is, and learns that it should stop. The default does neither.</summary>
/// <param name="Progress">Is given the share that is done, from 0 to 1, often and from any thread.</param>
/// <param name="Cancel">Asks the work to stop.</param>
public readonly record struct Watch(Action<double>? Progress, CancellationToken Cancel)
{
    /// <summary>Says how much is done, and throws if the work should stop.</summary>
    /// <exception cref="OperationCanceledException">It should.</exception>
    public void Reached(double done)
    {
        Progress?.Invoke(done);
        Cancel.ThrowIfCancellationRequested();
    }

    /// <summary>The watch for a stage that takes the whole from one share to another.</summary>
    public Watch Between(double from, double to) =>
        Progress is { } whole ? this with { Progress = done => whole(from + (to - from) * done) } : this;

    /// <summary>The watch for one of several equal stages, counted from 0.</summary>
    public Watch Stage(int stage, int stages) => Between((double)stage / stages, (stage + 1.0) / stages);

    /// <summary>
    /// A callback that counts finished items towards this many in all, from any thread, and throws if the work should
    /// stop.
    /// </summary>
    internal Action<int> Counter(long items)
    {
        Watch watch = this;
        long done = 0;
        Reached(0);
        return finished => watch.Reached((double)Interlocked.Add(ref done, finished) / items);
    }
}
