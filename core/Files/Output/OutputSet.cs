namespace PassML.Core;

/// <summary>
/// Files that belong together, so that they are all old or all new. Each is written beside its target first. Only when
/// every one is safely on disk do they replace their targets, and if one cannot, those before it are put back.
/// </summary>
internal sealed class OutputSet : IDisposable
{
    /// <summary>Held while targets change, so that the process does not end between two files of a set.</summary>
    private static readonly Lock Replacing = new();

    private static readonly HashSet<OutputSet> Open = [];

    private readonly List<Entry> _entries = [];

    public OutputSet()
    {
        lock (Replacing)
        {
            Open.Add(this);
        }
    }

    public static void Write(params IEnumerable<OutputFile> files)
    {
        using OutputSet set = new();
        set.Add(files);
        set.Commit();
    }

    /// <summary>
    /// Runs <paramref name="exit"/> once no set is half replaced and no partial file is left. No set changes after
    /// that.
    /// </summary>
    public static void Abandon(Action exit)
    {
        lock (Replacing)
        {
            Open.ToList().ForEach(set => set.Dispose());
            exit();
        }
    }

    /// <summary>Writes files beside their targets.</summary>
    public void Add(params IEnumerable<OutputFile> files)
    {
        foreach (OutputFile file in files)
        {
            string target = OutputPath.Locate(file.Path).Target;
            Entry entry = new(file.Path, target, PartialFiles.NewIn(Path.GetDirectoryName(target)!));
            try
            {
                Attempt(entry, "could not be written, and is unchanged", () => Fill(entry, file));
            }
            catch
            {
                Discard(entry);
                throw;
            }
        }
    }

    /// <summary>Marks a file of an earlier set that the new one has no successor for.</summary>
    public void Remove(string path) => _entries.Add(new(path, Path.GetFullPath(path), null));

    /// <summary>Where the new contents of a file can be read until the set is committed.</summary>
    public string Staged(string path) => _entries.Last(entry => entry.Path == path).Partial!;

    /// <summary>Replaces every target, or none.</summary>
    public void Commit()
    {
        lock (Replacing)
        {
            Stack<Action> undo = [];
            List<string> backups = [];
            try
            {
                string fate =
                    _entries.Count > 1
                        ? "could not be replaced, so it and the files that belong with it are unchanged"
                        : "could not be replaced, and is unchanged";
                foreach (Entry entry in _entries)
                {
                    backups.Add(PartialFiles.NewIn(Path.GetDirectoryName(entry.Target)!));
                    Attempt(entry, fate, () => undo.Push(Replace(entry, backups[^1])));
                }
            }
            catch (IOException)
            {
                undo.ToList().ForEach(restore => restore());
                backups.ForEach(File.Delete);
                throw;
            }

            backups.ForEach(File.Delete);
            _entries.Clear();
        }
    }

    public void Dispose()
    {
        lock (Replacing)
        {
            Open.Remove(this);
            _entries.ToList().ForEach(Discard);
        }
    }

    /// <summary>Returns how to put the earlier file back.</summary>
    private static Action Replace(Entry entry, string backup)
    {
        bool existed = File.Exists(entry.Target);
        if (entry.Partial is null)
        {
            if (existed)
            {
                File.Move(entry.Target, backup);
            }
        }
        else if (existed)
        {
            if (!OperatingSystem.IsWindows())
            {
                File.SetUnixFileMode(entry.Partial, File.GetUnixFileMode(entry.Target));
            }

            File.Replace(entry.Partial, entry.Target, backup);
        }
        else
        {
            File.Move(entry.Partial, entry.Target, overwrite: true);
        }

        return existed ? () => File.Move(backup, entry.Target, overwrite: true) : () => File.Delete(entry.Target);
    }

    private static void Attempt(Entry entry, string fate, Action work)
    {
        try
        {
            work();
        }
        catch (Exception error) when (OutputPath.IsWriteError(error))
        {
            throw new IOException(
                $"{entry.Path}: {fate}: "
                    + $"{error.Message.Replace(entry.Partial ?? entry.Target, entry.Target, StringComparison.Ordinal)}",
                error
            );
        }
    }

    private void Fill(Entry entry, OutputFile file)
    {
        using FileStream stream = Create(entry);
        file.Write(stream);
        stream.Flush(flushToDisk: true);
    }

    private void Discard(Entry entry)
    {
        lock (Replacing)
        {
            _entries.Remove(entry);
            if (File.Exists(entry.Partial))
            {
                File.Delete(entry.Partial);
            }
        }
    }

    private FileStream Create(Entry entry)
    {
        lock (Replacing)
        {
            _entries.Add(entry);
            Directory.CreateDirectory(Path.GetDirectoryName(entry.Target)!);
            return new(entry.Partial!, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.Delete, 1 << 16);
        }
    }

    /// <summary>
    /// A file as its owner names it, the file that this really is, and its new contents; none if it is to go.
    /// </summary>
    private sealed record Entry(string Path, string Target, string? Partial);
}
