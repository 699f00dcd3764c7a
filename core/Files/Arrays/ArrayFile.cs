using System.Runtime.CompilerServices;

namespace PassML.Core;

/// <summary>A file of named arrays. It owns the file and whatever is inflated from it.</summary>
internal abstract class ArrayFile(Stream stream, string path) : IDisposable
{
    protected const int MaxVariables = 1_000_000;

    /// <summary>Deflate cannot pack more bytes than this into one.</summary>
    protected const int BestCompression = 1032;

    private readonly List<IDisposable> _owned = [];

    public string Path => path;

    public List<ArrayVariable> Variables { get; } = [];

    /// <summary>MATLAB saves a D × K × 1 array as D × K.</summary>
    public bool DropsTrailingOnes { get; protected set; }

    /// <summary>Whether PassML wrote it, so that its axes are in the standard order whatever its shape.</summary>
    public bool IsOurs { get; protected set; }

    protected Stream Stream => stream;

    public static bool HasArrayExtension(string path) =>
        Extension(path) is ".npy" or ".npz" or ".mat" or ".h5" or ".hdf5" or ".xlsx";

    /// <summary>Lists the file's variables, or returns null if it is not an array file.</summary>
    public static ArrayFile? Open(Stream stream, string path)
    {
        OtherFormats.Refuse(stream, path);
        ReadOnlySpan<byte> head = InputFile.Head(stream, 16);
        string extension = Extension(path);
        ArrayFile? file = null;
        if (extension is ".h5" or ".hdf5" || Hdf5File.IsOne(stream))
        {
            // PureHDF makes code as it runs, which a build that is compiled ahead of time cannot.
            file = RuntimeFeature.IsDynamicCodeSupported
                ? new Hdf5File(stream, path)
                : throw new InputException(
                    "the bindings cannot read HDF5 or MAT v7.3; save it as .npz or MAT v7, or use the passml tool",
                    path
                );
        }
        else if (extension is ".mat" || head.StartsWith("MATLAB 5.0 MAT"u8))
        {
            file = new MatFile(stream, path);
        }
        else if (
            extension is ".npy" or ".npz"
            || head.StartsWith(NumPyFile.Magic)
            || (head.StartsWith("PK\u0003\u0004"u8) && !Workbook.IsOne(path))
        )
        {
            file = new NumPyFile(stream, path);
        }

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
        catch (Exception error) when (error is not InputException && MeansDamage(error))
        {
            throw new InputException(
                $"the file is truncated or corrupt{(error is InvalidDataException ? $": {error.Message}" : "")}",
                path,
                variable
            );
        }
    }

    /// <summary>Room for this many unpacked bytes, which lasts as long as the file is open.</summary>
    public Stream CreateScratch(long bytes, string? variable)
    {
        Scratch.RequireWithinLimit(bytes, path, variable);
        return Own(Scratch.Create(bytes));
    }

    public void Dispose()
    {
        _owned.ForEach(resource => resource.Dispose());
        stream.Dispose();
    }

    protected static void Require(bool holds, string otherwise)
    {
        if (!holds)
        {
            throw new InvalidDataException(otherwise);
        }
    }

    /// <summary>Fills <see cref="Variables"/>, and returns their number.</summary>
    protected abstract int List();

    protected virtual bool MeansDamage(Exception error) =>
        error
            is InvalidDataException
                or EndOfStreamException
                or OverflowException
                or NotSupportedException
                or ArgumentOutOfRangeException;

    /// <summary>
    /// Room for data of this length that is stored deflated in <paramref name="packedLength"/> bytes.
    /// </summary>
    protected Stream CreateInflated(long length, long packedLength, string? variable)
    {
        Scratch.RequireWithinLimit(length, path, variable);
        Require(length <= BestCompression * (packedLength + 1), "its stated size is impossible");
        return CreateScratch(length, variable);
    }

    protected T Own<T>(T resource)
        where T : IDisposable
    {
        _owned.Add(resource);
        return resource;
    }

    private static string Extension(string path) => System.IO.Path.GetExtension(path).ToLowerInvariant();
}
