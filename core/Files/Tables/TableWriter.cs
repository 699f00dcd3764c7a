namespace PassML.Core;

/// <summary>Writes tables in the format that the extension picks.</summary>
internal static class TableWriter
{
    public static string Extension(string path) =>
        Path.GetExtension(path).ToLowerInvariant() is var extension
        && extension is ".csv" or ".npy" or ".npz" or ".mat" or ".h5" or ".hdf5"
            ? extension
            : throw new InputException(
                "the extension picks the format, and must be .csv, .npy, .npz, .mat or .h5",
                path
            );

    /// <summary>Whether one file of this format holds several named variables.</summary>
    public static bool HoldsMany(string path) => Extension(path) is not (".csv" or ".npy");

    public static void Write(string path, Table table) => Prepare(path, [table]).Save();

    /// <summary>A file of these tables and, if it holds many, of these notes: ASCII text or whole numbers.</summary>
    public static OutputFile Prepare(string path, Table[] tables, params (string Name, object Value)[] notes)
    {
        switch (Extension(path))
        {
            case ".csv":
                if (tables.Single().Count > Limits.CsvDrops)
                {
                    throw new InputException(
                        $"a CSV file holds at most {Limits.CsvDrops} drops, not {tables[0].Count}; "
                            + $"write .npy or .npz instead",
                        path
                    );
                }
                return new(path, stream => CsvTableWriter.Write(stream, tables.Single()));
            case ".npy":
                return new(path, stream => NumPyWriter.WriteArray(stream, tables.Single(), recorded: notes.Length > 0));
            case ".npz":
                return new(path, stream => NumPyWriter.WriteArchive(stream, tables, notes));
            case ".h5" or ".hdf5":
                return new(path, stream => new Hdf5Writer(stream).Write(tables, notes));
            default:
                MatWriter.RequireFits(path, tables);
                return new(path, stream => MatWriter.Write(stream, tables, notes));
        }
    }
}
