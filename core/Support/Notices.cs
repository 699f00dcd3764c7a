using System.Collections.Concurrent;

namespace PassML.Core;

/// <summary>
/// Remarks on input that was usable but may not be what its author meant, such as a gap in the drop numbers.
/// </summary>
public static class Notices
{
    private static readonly AsyncLocal<Action<string>?> Listener = new();

    /// <summary>Raised for each remark outside any <see cref="Listen"/>, on the thread that read the input.</summary>
    public static event Action<string>? Raised;

    /// <summary>
    /// Until the result is disposed of, the remarks of the calling code, and of the threads that share its work, go to
    /// this listener alone. It may be called from several threads at once.
    /// </summary>
    public static IDisposable Listen(Action<string> listener)
    {
        Scope scope = new(Listener.Value);
        Listener.Value = listener;
        return scope;
    }

    internal static void Raise(string message) => (Listener.Value ?? Raised)?.Invoke(message);

    /// <summary>
    /// Runs methods that nobody asked for, such as baselines, without the remarks that would name them.
    /// </summary>
    internal static T Quietly<T>(Func<T> work)
    {
        using IDisposable scope = Listen(_ => { });
        return work();
    }

    /// <summary>Does some work, whose remarks are raised as usual and are returned too.</summary>
    internal static (T Result, string[] Remarks) Recorded<T>(Func<T> work)
    {
        ConcurrentQueue<string> remarks = [];
        using IDisposable scope = Listen(remarks.Enqueue + (Listener.Value ?? Raised));
        return (work(), [.. remarks]);
    }

    private sealed class Scope(Action<string>? outer) : IDisposable
    {
        public void Dispose() => Listener.Value = outer;
    }
}
