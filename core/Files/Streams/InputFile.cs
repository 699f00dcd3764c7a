namespace PassML.Core;

/// <summary>Opening a user's file, with a plain reason when that fails.</summary>
internal static class InputFile
{
    public static FileStream Open(string path, long limit)
    {
        FileStream stream;
        try
        {
            stream = Directory.Exists(path)
                ? throw new InputException("is a folder, not a file", path)
                : new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 1 << 16);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = error is FileNotFoundException or DirectoryNotFoundException or ArgumentException
                ? "there is no such file"
                : $"cannot be read: {error.Message}";
            throw new InputException(cause, path.Length > 0 ? path : "''");
        }

        string? fault =
            !stream.CanSeek ? "is a pipe or device; save it to a file first"
            : stream.Length == 0 ? "is empty"
            : stream.Length > limit
                ? $"is {stream.Length >> 20} MiB, over the limit of {limit >> 20} MiB for such a file"
            : null;
        if (fault is not null)
        {
            stream.Dispose();
            throw new InputException(fault, path);
        }

        return stream;
    }

    /// <summary>The same for a table, which may be packed with gzip.</summary>
    public static Stream OpenTable(string path)
    {
        FileStream file = Open(path, Limits.TableBytes);
        if (!Gzip.IsOne(file))
        {
            return file;
        }

        using (file)
        {
            return Gzip.Unpack(file, path);
        }
    }

    public static byte[] ReadAll(string path, int limit)
    {
        using FileStream stream = Open(path, limit);
        byte[] bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return bytes;
    }

    /// <summary>Up to <paramref name="count"/> bytes from the start.</summary>
    public static byte[] Head(Stream stream, int count)
    {
        byte[] head = new byte[Math.Min(count, stream.Length)];
        stream.Position = 0;
        stream.ReadExactly(head);
        stream.Position = 0;
        return head;
    }
}
