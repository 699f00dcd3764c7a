namespace PassML.Terminal;

/// <summary>
/// Keeps a second run out of a run's outputs. The lock is the system's own, on an open file, so it ends with its
/// process however that ends. A file that a killed run leaves behind locks nothing.
/// </summary>
internal sealed class OutputLock : IDisposable
{
    private readonly List<string> _madeFolders = [];
    private readonly FileStream _file;

    /// <param name="folder">Where the outputs go.</param>
    /// <param name="part">Tells apart the runs that may share the folder; empty for one that needs all of it.</param>
    /// <param name="output">As the user named it.</param>
    public OutputLock(string folder, string part, string output)
    {
        for (string? above = Path.GetFullPath(folder); !Directory.Exists(above); above = Path.GetDirectoryName(above))
        {
            _madeFolders.Add(above!);
        }

        Directory.CreateDirectory(folder);
        string path = Path.Combine(folder, $".passml{part}.lock");
        try
        {
            _file = new(
                path,
                FileMode.OpenOrCreate,
                FileAccess.ReadWrite,
                FileShare.None,
                0,
                FileOptions.DeleteOnClose
            );
        }
        catch (IOException) when (File.Exists(path))
        {
            throw new InputException(
                "another run is writing there; wait for it to end, or choose another --out",
                output
            );
        }
    }

    /// <summary>Leaves no empty folder behind for a run that wrote nothing.</summary>
    public void Dispose()
    {
        _file.Dispose();
        try
        {
            _madeFolders.ForEach(Directory.Delete);
        }
        catch (IOException)
        {
            // It has this run's outputs in it, or another's.
        }
    }
}
