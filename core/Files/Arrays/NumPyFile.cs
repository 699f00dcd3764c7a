using System.Buffers.Binary;
using System.Globalization;
using System.IO.Compression;
using System.IO.Hashing;
using System.Text;
using System.Text.RegularExpressions;

namespace PassML.Core;

/// <summary>NumPy's .npy (format versions 1 to 3) and .npz, a zip of them. Pickled objects are never loaded.</summary>
internal sealed partial class NumPyFile(Stream stream, string path) : ArrayFile(stream, path)
{
    private const int MaxHeaderBytes = 1 << 16;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    protected override int List()
    {
        if (!InputFile.Head(Stream, 2).AsSpan().SequenceEqual("PK"u8))
        {
            Variables.Add(Describe(null, Stream, Stream.Length, () => Stream));
            return 1;
        }

        // The archive holds nothing but the stream, which this object disposes of.
        ZipArchive zip = new(new Slice(Stream, 0, Stream.Length), ZipArchiveMode.Read);
        Require(zip.Entries.Count <= MaxVariables, "it lists too many arrays");
        foreach (ZipArchiveEntry entry in zip.Entries.Where(entry => entry.FullName.EndsWith(".npy", StringComparison.Ordinal)))
        {
            Require(entry.CompressedLength >= 0 && entry.CompressedLength <= Stream.Length, "an entry is longer than the file");
            using Stream data = entry.Open();
            Variables.Add(Describe(entry.FullName[..^4], data, entry.Length, () => Extract(entry)));
        }

        return Variables.Count;
    }

    private Stream Extract(ZipArchiveEntry entry)
    {
        using Stream data = entry.Open();
        Crc32 crc = new();
        Stream copy = Inflate(data, entry.Length, entry.CompressedLength, entry.FullName, crc.Append);
        Require(crc.GetCurrentHashAsUInt32() == entry.Crc32, "its checksum does not match");
        return copy;
    }

    private static ArrayVariable Describe(string? name, Stream data, long length, Func<Stream> open)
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
        (Match type, Match order, Match dimensions) = (TypeKey().Match(header), OrderKey().Match(header), ShapeKey().Match(header));
        Require(order.Success && dimensions.Success && header.Contains("descr", StringComparison.Ordinal), "its header cannot be read");
        long[] shape = [.. dimensions.Groups[1].Captures.Select(digits => long.Parse(digits.Value, CultureInfo.InvariantCulture))];
        int parts = type.Groups[2].Value == "c" ? 2 : 1;
        NumberType number = !type.Success ? default
            : new(parts == 2 ? 'f' : type.Groups[2].Value[0], int.Parse(type.Groups[3].Value, CultureInfo.InvariantCulture) / parts, type.Groups[1].Value == ">");
        return new(name, shape, number.IsKnown ? null : "it is not a plain array of numbers (objects, records, text and long doubles are not read)", () =>
        {
            long start = 8 + sizeBytes + size, needed = shape.Aggregate((long)number.Size * parts, (a, b) => checked(a * b));
            Require(length - start == needed, $"its shape needs {needed} bytes of data, and there are {length - start}");
            return new(open(), order.Groups[1].Value == "True", [new(start, number, parts)]);
        });
    }

    [GeneratedRegex("""['"]descr['"]\s*:\s*['"]([<>|=])([fiuc])([0-9]{1,2})['"]""")]
    private static partial Regex TypeKey();

    [GeneratedRegex("""['"]fortran_order['"]\s*:\s*(True|False)""")]
    private static partial Regex OrderKey();

    [GeneratedRegex("""['"]shape['"]\s*:\s*\((?>\s*([0-9]+)L?\s*,?){0,64}\s*\)""")]
    private static partial Regex ShapeKey();
}
