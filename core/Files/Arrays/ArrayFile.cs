namespace PassML.Core;

/// <summary>A variable as its file lists it.</summary>
/// <param name="Name">Null for the one array of a .npy file.</param>
/// <param name="Shape">Its axis lengths.</param>
/// <param name="Unusable">Why it is not an array of numbers, if it is not.</param>
/// <param name="Open">Finds, and if need be inflates, its data.</param>
internal sealed record ArrayVariable(string? Name, long[] Shape, string? Unusable, Func<RawArray> Open)
{
    public override string ToString() => $"{(Name is null ? "the array" : InputException.Quote(Name))} ({string.Join(" × ", Shape)})";
}

/// <summary>A .npy, .npz or .mat file: named arrays. It owns the file and whatever is inflated from it.</summary>
internal abstract class ArrayFile(Stream stream, string path) : IDisposable
{
    protected const int MaxVariables = 100_000;
    private const int InMemoryBytes = 32 << 20;
    private readonly List<Stream> _inflated = [];

    public string Path => path;

    public List<ArrayVariable> Variables { get; } = [];

    /// <summary>MATLAB saves a D × K × 1 array as D × K.</summary>
    public virtual bool DropsTrailingOnes => false;

    protected Stream Stream => stream;

    public static bool HasArrayExtension(string path) => System.IO.Path.GetExtension(path).ToLowerInvariant() is ".npy" or ".npz" or ".mat";

    /// <summary>Lists the file's variables, or returns null if it is not an array file.</summary>
    public static ArrayFile? Open(Stream stream, string path)
    {
        ArrayFile? file = System.IO.Path.GetExtension(path).ToLowerInvariant() switch
        {
            ".npy" or ".npz" => new NumPyFile(stream, path),
            ".mat" => new MatFile(stream, path),
            ".xlsx" or ".xls" or ".ods" => throw new InputException("is a workbook; save the sheet as CSV", path),
            _ => null,
        };
        file?.Guard(null, file.List);
        return file;
    }

    /// <summary>Runs <paramref name="read"/>, and reports damaged data as bad input.</summary>
    public T Guard<T>(string? variable, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException or OverflowException or NotSupportedException or ArgumentOutOfRangeException)
        {
            throw new InputException($"the file is truncated or corrupt{(error is InvalidDataException ? $": {error.Message}" : "")}", path, variable);
        }
    }

    public void Dispose()
    {
        _inflated.ForEach(data => data.Dispose());
        stream.Dispose();
    }

    /// <summary>Fills <see cref="Variables"/>, and returns their number.</summary>
    protected abstract int List();

    /// <summary>Copies exactly <paramref name="length"/> bytes to memory or, if they are many, to a temporary file, so that they can be read in any order.</summary>
    protected Stream Inflate(Stream source, long length, long packedLength, string? variable, Action<ReadOnlySpan<byte>> checksum)
    {
        if (length > Limits.InflatedBytes)
        {
            throw new InputException($"would decompress to {length >> 30} GiB, over the limit of {Limits.InflatedBytes >> 30} GiB", path, variable);
        }

        // Deflate cannot pack more than 1,032 to 1.
        Require(length <= 1032 * (packedLength + 1), "its stated size is impossible");
        Stream copy = length <= InMemoryBytes ? new MemoryStream((int)length)
            : new FileStream(System.IO.Path.GetTempFileName(), FileMode.Open, FileAccess.ReadWrite, FileShare.Delete, 0);
        _inflated.Add(copy);
        if (copy is FileStream temporary)
        {
            File.Delete(temporary.Name); // it lives on while it is open, and no kill can leave it behind
        }

        byte[] buffer = new byte[1 << 16];
        for (long left = length; left > 0; left -= buffer.Length)
        {
            Span<byte> part = buffer.AsSpan(0, (int)Math.Min(left, buffer.Length));
            source.ReadExactly(part);
            checksum(part);
            copy.Write(part);
        }

        Require(source.ReadByte() < 0, "there is more data than stated");
        copy.Position = 0;
        return copy;
    }

    protected static void Require(bool holds, string otherwise)
    {
        if (!holds)
        {
            throw new InvalidDataException(otherwise);
        }
    }
}
