using System.Collections.Concurrent;

namespace PassML.Native;

/// <summary>
/// Objects that a caller holds by number. A number is never used twice, so a stale one is an error and not a crash.
/// </summary>
internal static unsafe class Handles
{
    private static readonly ConcurrentDictionary<long, object> Held = [];
    private static long _last;

    public static void Add(long* handle, Func<object> create)
    {
        *Exports.Given(handle, "handle") = 0;
        object value = create();
        long number = Interlocked.Increment(ref _last);
        Held[number] = value;
        *handle = number;
    }

    public static T Get<T>(long handle)
        where T : class => Held.GetValueOrDefault(handle) as T ?? throw Unknown(handle);

    public static void Remove(long handle)
    {
        if (handle != 0 && !Held.TryRemove(handle, out _))
        {
            throw Unknown(handle);
        }
    }

    private static InputException Unknown(long handle) =>
        new($"{handle} was released, never made, or is of another kind", place: "handle");
}
