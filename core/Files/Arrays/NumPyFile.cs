using System.Buffers.Binary;
using System.Globalization;
using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;

namespace PassML.Core;

/// <summary>NumPy's .npy (format versions 1 to 3) and .npz, a zip of them. Pickled objects are never loaded.</summary>
internal sealed partial class NumPyFile(Stream stream, string path) : ArrayFile(stream, path)
{
    /// <summary>
    /// A header may have no other keys, so PassML signs one by ending it with two spaces instead of one. It does so
    /// only where the shape would otherwise make it doubt the axis order.
    /// </summary>
    public const string SignedEnding = ",  }";

    private const int MaxHeaderBytes = 1 << 16;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    protected override int List()
    {
        IsOurs = File.Exists(System.IO.Path.ChangeExtension(Path, ".dataset.json"));
        if (!InputFile.Head(Stream, 2).AsSpan().SequenceEqual("PK"u8))
        {
            Variables.Add(Describe(null, Stream, Stream.Length, () => Stream));
            return 1;
        }

        // The archive holds nothing but the stream, which this object disposes of.
        ZipArchive zip = new(new Slice(Stream, 0, Stream.Length), ZipArchiveMode.Read);
        Require(zip.Entries.Count <= MaxVariables, "it lists too many arrays");
        foreach (ZipArchiveEntry entry in zip.Entries.Where(IsArray))
        {
            Require(
                entry.CompressedLength >= 0 && entry.CompressedLength <= Stream.Length,
                "an entry is longer than the file"
            );
            using Stream data = entry.Open();
            Variables.Add(Describe(entry.FullName[..^4], data, entry.Length, () => Extract(entry)));
        }

        if (Variables.Count == 0 && zip.Entries.MaxBy(entry => entry.Length) is { Length: > 0 } largest)
        {
            throw OtherFormats.Archive(Path, largest.FullName);
        }

        IsOurs |= Variables.Exists(variable => variable.Name == "passmlVersion");
        return Variables.Count;
    }

    /// <summary>Archives made by macOS carry a second entry for each file, with its Finder attributes.</summary>
    private static bool IsArray(ZipArchiveEntry entry) =>
        entry.FullName.EndsWith(".npy", StringComparison.Ordinal)
        && !entry.FullName.StartsWith("__MACOSX/", StringComparison.Ordinal)
        && !entry.Name.StartsWith("._", StringComparison.Ordinal);

    private Stream Extract(ZipArchiveEntry entry)
    {
        // An entry that is not compressed is only checked, and then read where it lies.
        Stream stored = Own(entry.Open());
        if (stored.CanSeek)
        {
            Unpacking.CopyChecked(entry, Stream.Null);
            return stored;
        }

        Stream copy = CreateInflated(entry.Length, entry.CompressedLength, entry.FullName);
        Unpacking.CopyChecked(entry, copy);
        return copy;
    }

    private ArrayVariable Describe(string? name, Stream data, long length, Func<Stream> open)
    {
        byte[] lead = new byte[12];
        data.ReadExactly(lead, 0, 8);
        Require(lead.AsSpan().StartsWith(Magic) && lead[6] is 1 or 2 or 3, "it does not start as a NumPy file does");
        int sizeBytes = lead[6] == 1 ? 2 : 4;
        data.ReadExactly(lead, 8, sizeBytes);
        uint size = BinaryPrimitives.ReadUInt32LittleEndian(lead.AsSpan(8));
        Require(size <= MaxHeaderBytes, "its header is too long");
        byte[] text = new byte[size];
        data.ReadExactly(text);

        string header = Encoding.Latin1.GetString(text);
        Match type = TypeKey().Match(header);
        Match order = OrderKey().Match(header);
        Match dimensions = ShapeKey().Match(header);
        Require(
            order.Success && dimensions.Success && header.Contains("descr", StringComparison.Ordinal),
            "its header cannot be read"
        );
        IsOurs |= header.Contains(SignedEnding, StringComparison.Ordinal);

        long[] shape =
        [
            .. dimensions.Groups[1].Captures.Select(digits => long.Parse(digits.Value, CultureInfo.InvariantCulture)),
        ];
        ArrayVariable variable = new(name, shape) { IsComplex = type.Groups["kind"].Value == "c" };
        int parts = variable.IsComplex ? 2 : 1;
        NumberType number = default;
        if (type.Success)
        {
            char kind = variable.IsComplex ? 'f' : type.Groups["kind"].Value[0];
            int bytes = int.Parse(type.Groups["bytes"].Value, CultureInfo.InvariantCulture) / parts;
            number = new(kind, bytes, BigEndian: type.Groups["order"].Value == ">");
        }

        Plane[] Open()
        {
            long start = 8 + sizeBytes + size;
            long needed = checked(variable.Length * number.Size * parts);
            Require(
                length - start == needed,
                $"its shape needs {needed} bytes of data, and there are {length - start}"
            );
            int[] axes =
                order.Groups[1].Value == "True" ? Plane.ColumnMajor(shape.Length) : Plane.RowMajor(shape.Length);
            return [new(open(), start, number, axes) { Parts = parts }];
        }

        string Text()
        {
            Require(length <= 4L * Limits.JsonBytes, "its text is too long");
            byte[] whole = InputFile.Head(open(), (int)length);
            return Encoding.UTF32.GetString(whole.AsSpan(8 + sizeBytes + (int)size)).TrimEnd('\0');
        }

        return number.IsKnown
            ? variable with
            {
                Open = Open,
            }
            : variable with
            {
                Nature = "of objects, records, text or long doubles, which are not read",
                Text = shape is [] && header.Contains("'<U", StringComparison.Ordinal) ? Text : null,
            };
    }

    [GeneratedRegex("""['"]descr['"]\s*:\s*['"](?<order>[<>|=])(?<kind>[fiuc])(?<bytes>[0-9]{1,2})['"]""")]
    private static partial Regex TypeKey();

    [GeneratedRegex("""['"]fortran_order['"]\s*:\s*(True|False)""")]
    private static partial Regex OrderKey();

    [GeneratedRegex("""['"]shape['"]\s*:\s*\((?>\s*([0-9]+)L?\s*,?){0,64}\s*\)""")]
    private static partial Regex ShapeKey();
}
