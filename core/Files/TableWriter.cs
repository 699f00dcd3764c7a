namespace PassML.Core;

/// <summary>Writes tables in the format that the extension picks.</summary>
internal static class TableWriter
{
    public static string Extension(string path) => Path.GetExtension(path).ToLowerInvariant() is var extension && extension is ".csv" or ".npy" or ".npz" or ".mat"
        ? extension
        : throw new InputException("the extension picks the format, and must be .csv, .npy, .npz or .mat", path);

    /// <summary>Whether one file of this format holds several named variables.</summary>
    public static bool HoldsMany(string path) => Extension(path) is ".npz" or ".mat";

    public static void Write(string path, Table table) => OutputFile.WriteAll([Prepare(path, [table])]);

    /// <summary>A file of these tables and, in .npz and .mat, of these notes: ASCII text or whole numbers.</summary>
    public static (string Path, Action<Stream> Write) Prepare(string path, Table[] tables, params (string Name, object Value)[] notes)
    {
        switch (Extension(path))
        {
            case ".csv":
                return (path, stream => CsvTableWriter.Write(stream, tables.Single()));
            case ".npy":
                return (path, stream => NumPyWriter.WriteArray(stream, tables.Single()));
            case ".npz":
                return (path, stream => NumPyWriter.WriteArchive(stream, tables, notes));
            default:
                MatWriter.RequireFits(path, tables);
                return (path, stream => MatWriter.Write(stream, tables, notes));
        }
    }
}
