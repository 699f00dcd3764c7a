namespace PassML.Core;

/// <summary>
/// Scratch objects that are costly to make, kept between calls. Each serves one call at a time, and the oldest are let
/// go.
/// </summary>
internal sealed class Pool<TKey, T>
    where TKey : IEquatable<TKey>
    where T : class
{
    private const int MostKept = 16;

    private readonly List<(TKey Key, T Value)> _idle = [];

    public void Use(TKey key, Func<T> create, Action<T> work)
    {
        T value = Take(key) ?? create();
        try
        {
            work(value);
        }
        finally
        {
            Keep(key, value);
        }
    }

    private T? Take(TKey key)
    {
        lock (_idle)
        {
            int found = _idle.FindLastIndex(idle => idle.Key.Equals(key));
            T? value = found < 0 ? null : _idle[found].Value;
            _idle.RemoveRange(Math.Max(0, found), found < 0 ? 0 : 1);
            return value;
        }
    }

    private void Keep(TKey key, T value)
    {
        lock (_idle)
        {
            _idle.Add((key, value));
            if (_idle.Count > MostKept)
            {
                (_idle[0].Value as IDisposable)?.Dispose();
                _idle.RemoveAt(0);
            }
        }
    }
}
