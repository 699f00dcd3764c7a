namespace PassML.Core;

/// <summary>Where an output really goes, and whether it can.</summary>
internal static class OutputPath
{
    /// <summary>Linux's own limit on a chain of symbolic links.</summary>
    private const int MostLinks = 40;

    /// <summary>
    /// Refuses, before any work is done, a path that cannot be written or that is one of the run's inputs.
    /// </summary>
    public static void Check(string path, IEnumerable<string?> inputs)
    {
        (string target, string folder) = Locate(path);
        StringComparison comparison = OperatingSystem.IsLinux()
            ? StringComparison.Ordinal
            : StringComparison.OrdinalIgnoreCase;
        if (
            inputs.Any(input =>
                !string.IsNullOrEmpty(input) && Resolve(TableReader.Split(input).File).Equals(target, comparison)
            )
        )
        {
            throw new InputException("is an input of this run and would be overwritten; choose another output", path);
        }

        PartialFiles.RemoveAbandoned(folder);
        if (Failure(() => File.Create(PartialFiles.NewIn(folder), 1, FileOptions.DeleteOnClose).Dispose()) is { } error)
        {
            string reason = error is UnauthorizedAccessException ? "permission denied" : error.Message.Split(" : '")[0];
            throw new IOException($"{path}: cannot be written, because {folder} takes no new file: {reason}", error);
        }

        if (File.Exists(target) && !CanReplace(target, folder))
        {
            throw new IOException(
                $"{path}: cannot be replaced, because it is locked or open in another program; "
                    + $"close it, or choose another output"
            );
        }
    }

    /// <summary>The file that the path really names, and the nearest folder above it that exists.</summary>
    public static (string Target, string Folder) Locate(string path)
    {
        if (string.IsNullOrWhiteSpace(path) || Directory.Exists(path) || Path.EndsInDirectorySeparator(path))
        {
            throw new InputException("is a folder; the output must be a file", path.Length > 0 ? path : "''");
        }

        string target = Resolve(path);
        if (
            target.StartsWith("/dev/", StringComparison.Ordinal)
            && !target.StartsWith("/dev/shm/", StringComparison.Ordinal)
        )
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
            throw new InputException(
                $"cannot be written, because {folder ?? Path.GetPathRoot(target)} is not a folder",
                path
            );
        }

        return (target, folder);
    }

    // .NET reports a file that outgrows the file system's or the process's limit as an argument out of range.
    public static bool IsWriteError(Exception error) =>
        error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException { ParamName: "value" };

    /// <summary>
    /// A file that cannot be opened for writing may only be read-only, and can then still be renamed.
    /// </summary>
    private static bool CanReplace(string target, string folder)
    {
        if (
            Failure(() =>
                File.Open(target, FileMode.Open, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete).Dispose()
            )
            is null
        )
        {
            return true;
        }

        // Moving a file that is locked can leave a copy behind.
        string aside = PartialFiles.NewIn(folder);
        bool moved = Failure(() => File.Move(target, aside)) is null;
        if (moved)
        {
            File.Move(aside, target);
        }

        File.Delete(aside);
        return moved;
    }

    private static Exception? Failure(Action attempt)
    {
        try
        {
            attempt();
            return null;
        }
        catch (Exception error) when (IsWriteError(error))
        {
            return error;
        }
    }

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
        if (new FileInfo(full).LinkTarget is not { } link)
        {
            return full;
        }

        return links < MostLinks
            ? Resolve(Path.Combine(folder, link), links + 1)
            : throw new InputException("is a loop of symbolic links", path);
    }
}
