namespace PassML.Core;

/// <summary>
/// Remarks on input that was usable but may not be what its author meant, such as a gap in the drop numbers.
/// </summary>
public static class Notices
{
    /// <summary>
    /// Raised for each remark, on the thread that read the input. The command-line tools print them as warnings.
    /// </summary>
    public static event Action<string>? Raised;

    internal static void Raise(string message) => Raised?.Invoke(message);
}
