namespace PassML.Studies;

/// <summary>Care for a run's files, before the work and at its abrupt end.</summary>
public static class Outputs
{
    /// <summary>Checks, before any work is done, that a file can be written and is none of the run's inputs.</summary>
    /// <exception cref="InputException">It is an input, or not a file.</exception>
    /// <exception cref="IOException">It cannot be written.</exception>
    public static void Check(string path, IEnumerable<string?> inputs) => OutputPath.Check(path, inputs);

    /// <summary>
    /// Calls <paramref name="exit"/>, which is to end the process, once no set of files is half replaced and no partial
    /// file is left.
    /// </summary>
    public static void Abandon(Action exit) => OutputSet.Abandon(exit);
}
