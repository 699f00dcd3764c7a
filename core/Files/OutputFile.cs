namespace PassML.Core;

/// <summary>Writes a file whole or not at all: to a sibling first, which replaces the target once it is safely on disk.</summary>
internal sealed class OutputFile : IDisposable
{
    private readonly string _path, _target, _partial;

    public OutputFile(string path)
    {
        (_path, _target) = (path, Locate(path).Target);
        _partial = Partial(Path.GetDirectoryName(_target)!);
        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(_target)!);
            Stream = new(_partial, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None, 1 << 16);
        }
        catch (Exception error) when (IsWriteError(error))
        {
            throw Failure(error);
        }
    }

    private FileStream Stream { get; }

    public static void Write(string path, byte[] bytes) => Write(path, stream => stream.Write(bytes));

    public static void Write(string path, Action<Stream> write) => WriteAll([(path, write)]);

    /// <summary>Writes files that belong together. None is replaced until all are on disk.</summary>
    public static void WriteAll(IEnumerable<(string Path, Action<Stream> Write)> files)
    {
        List<OutputFile> staged = [];
        try
        {
            foreach ((string path, Action<Stream> write) in files)
            {
                staged.Add(new(path));
                staged[^1].Fill(write);
            }

            staged.ForEach(file => file.Commit());
        }
        finally
        {
            staged.ForEach(file => file.Dispose());
        }
    }

    /// <summary>Refuses, before any work is done, a path that cannot be written or that is one of the run's inputs.</summary>
    public static void Check(string path, IEnumerable<string?> inputs)
    {
        (string target, string folder) = Locate(path);
        StringComparison comparison = OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase;
        if (inputs.Any(input => !string.IsNullOrEmpty(input) && Resolve(TableReader.Split(input).File).Equals(target, comparison)))
        {
            throw new InputException("is an input of this run and would be overwritten; choose another output", path);
        }

        try
        {
            File.Create(Partial(folder), 1, FileOptions.DeleteOnClose).Dispose();
        }
        catch (Exception error) when (IsWriteError(error))
        {
            throw new IOException($"{path}: cannot be written, because {folder} takes no new file: {(error is UnauthorizedAccessException ? "permission denied" : error.Message.Split(" : '")[0])}", error);
        }
    }

    public void Dispose()
    {
        try
        {
            Stream.Dispose();
        }
        catch (Exception error) when (IsWriteError(error))
        {
            // The disk is full, and the write that found it so has already failed.
        }

        File.Delete(_partial);
    }

    /// <summary>The file that the path really names, and the nearest folder above it that exists.</summary>
    private static (string Target, string Folder) Locate(string path)
    {
        if (string.IsNullOrWhiteSpace(path) || Directory.Exists(path) || Path.EndsInDirectorySeparator(path))
        {
            throw new InputException("is a folder; the output must be a file", path.Length > 0 ? path : "''");
        }

        string target = Resolve(path);
        if (target.StartsWith("/dev/", StringComparison.Ordinal) && !target.StartsWith("/dev/shm/", StringComparison.Ordinal))
        {
            throw new InputException("is a device; the output must be a file", path);
        }

        string? folder = Path.GetDirectoryName(target);
        while (folder is not null && !Path.Exists(folder))
        {
            folder = Path.GetDirectoryName(folder);
        }

        if (!Directory.Exists(folder))
        {
            throw new InputException($"cannot be written, because {folder ?? Path.GetPathRoot(target)} is not a folder", path);
        }

        return (target, folder);
    }

    private static string Partial(string folder) => Path.Combine(folder, $"passml-{Guid.NewGuid():N}.partial");

    /// <summary>The full path with every symbolic link followed.</summary>
    private static string Resolve(string path, int links = 0)
    {
        string full = Path.GetFullPath(path);
        if (Path.GetDirectoryName(full) is not { } folder)
        {
            return full;
        }

        folder = Resolve(folder, links);
        full = Path.Combine(folder, Path.GetFileName(full));
        return new FileInfo(full).LinkTarget is not { } link ? full
            : links < 40 ? Resolve(Path.Combine(folder, link), links + 1) : throw new InputException("is a loop of symbolic links", path);
    }

    // .NET reports a file that outgrows the file system's or the process's limit as an argument out of range.
    private static bool IsWriteError(Exception error) => error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException { ParamName: "value" };

    private void Fill(Action<Stream> write)
    {
        try
        {
            write(Stream);
            Stream.Flush(flushToDisk: true);
            Stream.Dispose();
        }
        catch (Exception error) when (IsWriteError(error))
        {
            throw Failure(error);
        }
    }

    private void Commit()
    {
        if (!OperatingSystem.IsWindows() && File.Exists(_target))
        {
            File.SetUnixFileMode(_partial, File.GetUnixFileMode(_target));
        }

        File.Move(_partial, _target, overwrite: true);
    }

    private IOException Failure(Exception error) =>
        new($"{_path}: could not be written, and is unchanged: {error.Message.Replace(_partial, _target, StringComparison.Ordinal)}", error);
}
