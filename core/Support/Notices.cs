namespace PassML.Core;

/// <summary>
/// Remarks on input that was usable but may not be what its author meant, such as a gap in the drop numbers.
/// </summary>
public static class Notices
{
    private static readonly AsyncLocal<bool> IsQuiet = new();

    /// <summary>
    /// Raised for each remark, on the thread that read the input. The command-line tools print them as warnings.
    /// </summary>
    public static event Action<string>? Raised;

    internal static void Raise(string message)
    {
        if (!IsQuiet.Value)
        {
            Raised?.Invoke(message);
        }
    }

    /// <summary>
    /// Runs methods that nobody asked for, such as baselines, without the remarks that would name them.
    /// </summary>
    internal static T Quietly<T>(Func<T> work)
    {
        bool wasQuiet = IsQuiet.Value;
        IsQuiet.Value = true;
        try
        {
            return work();
        }
        finally
        {
            IsQuiet.Value = wasQuiet;
        }
    }
}
