namespace PassML.Core;

/// <summary>
/// Lets work stop within one large drop, which can take minutes. Whoever starts a kernel names a check for its
/// thread, and the matrix routines that every precoder runs call it.
/// </summary>
internal static class Cancellation
{
    /// <summary>A matrix up to this size takes microseconds, so it is not worth a check.</summary>
    public const int SmallMatrix = 24;

    [ThreadStatic]
    private static Action<int>? _solved;

    /// <summary>
    /// Until the scope ends, <see cref="Check"/> reports no more solved drops to this callback, which throws to stop.
    /// </summary>
    public static Scope Through(Action<int>? solved)
    {
        Scope scope = new(_solved);
        _solved = solved ?? _solved;
        return scope;
    }

    /// <exception cref="OperationCanceledException">The work should stop.</exception>
    public static void Check() => _solved?.Invoke(0);

    public readonly struct Scope(Action<int>? outer) : IDisposable
    {
        public void Dispose() => _solved = outer;
    }
}
