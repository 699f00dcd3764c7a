namespace PassML.Core;

/// <summary>
/// Catches two threads in one object's scratch memory, which would otherwise give wrong results in silence.
/// </summary>
/// <param name="owner">The type that must not be shared.</param>
internal sealed class SingleThreadGuard(string owner)
{
    private int _busy;

    /// <exception cref="InvalidOperationException">Another thread is within.</exception>
    public Scope Enter() =>
        Interlocked.Exchange(ref _busy, 1) == 0
            ? new(this)
            : throw new InvalidOperationException(
                $"This {owner} is in use on another thread. Create one for each thread."
            );

    public readonly struct Scope(SingleThreadGuard use) : IDisposable
    {
        public void Dispose() => Volatile.Write(ref use._busy, 0);
    }
}
