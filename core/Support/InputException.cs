namespace PassML.Core;

/// <summary>
/// A scenario, table, model or setting that cannot be used. The message names the file, the place and the cause.
/// </summary>
public sealed class InputException : Exception
{
    /// <summary>Creates the error from its parts.</summary>
    /// <param name="cause">What is wrong and, where it is known, how to mend it.</param>
    /// <param name="file">The file at fault, if any.</param>
    /// <param name="place">A line, key, variable or option.</param>
    public InputException(string cause, string? file = null, string? place = null)
        : base(string.Join(": ", new[] { file, place, cause }.Where(part => !string.IsNullOrEmpty(part))))
    {
        (Cause, File, Place) = (cause, file, place);
    }

    /// <summary>What is wrong.</summary>
    public string Cause { get; }

    /// <summary>The file at fault, if any.</summary>
    public string? File { get; }

    /// <summary>The line, key, variable or option at fault, if any.</summary>
    public string? Place { get; }

    /// <summary>Whether the text has no table of the wanted kind at all, as against a fault in one.</summary>
    internal bool FoundNoTable { get; init; }

    /// <summary>
    /// Runs <paramref name="work"/>, and blames <paramref name="file"/> for any bad input that names no file.
    /// </summary>
    public static T Blame<T>(string? file, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (InputException error) when (error.File is null && file is not null)
        {
            throw new InputException(error.Cause, file, error.Place);
        }
    }

    /// <summary>A user's text made fit for a one-line message: quoted, cut short, without control characters.</summary>
    public static string Quote(string text)
    {
        const int Longest = 60;
        string shown = string.Concat(text.Take(Longest).Select(c => char.IsControl(c) ? '?' : c));
        return text.Length > Longest ? $"'{shown}…'" : $"'{shown}'";
    }
}
