using System.IO.Compression;
using System.Text;
using PassML.Inference.MLNet;

namespace PassML.Inference.Onnx;

/// <summary>
/// Takes the ONNX files out of a <see cref="SavedChain"/>. It does without ML.NET, which neither the tool passml
/// nor the bindings carry. The lookup table is in ML.NET's IDV format, version 1.1.1.6.
/// </summary>
internal static class ModelArchive
{
    private const string Table = "DefaultMap.idv";

    /// <summary>Where an IDV file's header says that its table of contents is.</summary>
    private const int ContentsOffset = 24;

    public static bool IsOne(byte[] bytes) => bytes.AsSpan().StartsWith("PK\u0003\u0004"u8);

    /// <summary>An ONNX file as it is, or the one within a saved pipeline.</summary>
    public static byte[] ReadModel(string path)
    {
        byte[] bytes = InputFile.ReadAll(path, Limits.ModelBytes);
        return IsOne(bytes) ? Files(bytes, path)[0] : bytes;
    }

    /// <summary>The kind of PassML network that a file holds, or null for another program's.</summary>
    public static string? KindOf(string path) =>
        OnnxFile.Metadata(OnnxFile.Parse(ReadModel(path), path), OnnxFile.KindKey);

    /// <summary>The network, and its gradient if that was saved with it.</summary>
    public static byte[][] Files(byte[] bytes, string path)
    {
        try
        {
            using ZipArchive zip = new(new MemoryStream(bytes));
            ZipArchiveEntry[] models = [.. zip.Entries.Where(entry => entry.Name == "Model.key")];
            static string Folder(ZipArchiveEntry entry) => entry.FullName[..^entry.Name.Length];
            ZipArchiveEntry[] steps = Array.FindAll(models, model =>
                !models.Any(inner =>
                    inner != model && Folder(inner).StartsWith(Folder(model), StringComparison.Ordinal)
                )
            );
            bool isOurs =
                steps.Length == 4 && Unpack(steps[0]).AsSpan().IndexOf(Encoding.Unicode.GetBytes("PassML.")) >= 0;
            if (!isOurs || zip.Entries.FirstOrDefault(entry => entry.Name == Table) is not { } table)
            {
                throw new InputException(
                    "is a zip file, but not a PassML network alone as ML.NET saves it; "
                        + "save what the trainer's Fit returned",
                    path
                );
            }

            return [.. ValuesOf(Unpack(table)).Select(Convert.FromBase64String)];
        }
        catch (Exception error)
            when (error
                    is InvalidDataException
                        or IOException
                        or FormatException
                        or ArgumentException
                        or NotSupportedException
            )
        {
            throw new InputException("is not an ML.NET model, or is truncated or corrupt", path);
        }
    }

    private static byte[] Unpack(ZipArchiveEntry entry)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(entry.Length, Limits.ModelBytes);
        using MemoryStream bytes = new();
        Unpacking.CopyChecked(entry, bytes);
        return bytes.ToArray();
    }

    /// <summary>
    /// The texts of the second column. The table of contents has, for each column: its name, its codec with that one's
    /// settings, its compression, its rows in a block, and the offsets of its list of blocks and of its annotations.
    /// </summary>
    private static List<string> ValuesOf(byte[] table)
    {
        using BinaryReader reader = new(new MemoryStream(table));
        reader.BaseStream.Position = ContentsOffset;
        long contents = reader.ReadInt64();
        reader.ReadInt64(); // where the file ends
        long rows = reader.ReadInt64();
        reader.BaseStream.Position = contents;
        (bool isDeflated, long blocks) = (false, 0);
        for (int column = 0; column < 2; column++)
        {
            reader.ReadString();
            reader.ReadString();
            reader.ReadBytes(reader.Read7BitEncodedInt());
            isDeflated = reader.ReadByte() == 1;
            reader.Read7BitEncodedInt64();
            blocks = reader.ReadInt64();
            reader.ReadInt64();
        }

        List<string> texts = [];
        reader.BaseStream.Position = blocks;
        while (texts.Count < rows)
        {
            (long offset, int length) = (reader.ReadInt64(), reader.ReadInt32());
            reader.ReadInt32(); // its length when it is inflated
            Stream block = new MemoryStream(table, (int)offset, length);
            texts.AddRange(TextsOf(isDeflated ? new DeflateStream(block, CompressionMode.Decompress) : block));
        }

        return texts.Count > 0 ? texts : throw new InvalidDataException();
    }

    /// <summary>A block has the number of its texts, where each ends, and then all as one string.</summary>
    private static IEnumerable<string> TextsOf(Stream block)
    {
        using BinaryReader reader = new(block);
        int[] ends = [.. Enumerable.Range(0, reader.ReadInt32()).Select(_ => reader.ReadInt32())];
        string all = reader.ReadString();
        return ends.Prepend(0).Zip(ends, (start, end) => all[start..end]);
    }
}
