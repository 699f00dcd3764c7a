using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;

namespace PassML.Core;

/// <summary>Writes .npy and .npz in C order and double precision.</summary>
internal static class NumPyWriter
{
    /// <summary>Writes one table; <paramref name="recorded"/> says that a dataset's notes vouch for it.</summary>
    public static void WriteArray(Stream stream, Table table, bool recorded)
    {
        bool unusual =
            !recorded
            && table.Kind == TableKind.Channels
            && AxisChoice.IsUnusual(table.Count, table.Shape[0], table.Shape[1]);
        bool signed = unusual || table.Kind.ExtraAxis is not null;
        WriteHeader(stream, table.Kind.IsComplex ? "<c16" : "<f8", table.ArrayShape, signed);
        foreach (ReadOnlyMemory<double> chunk in table.Chunks)
        {
            stream.Write(MemoryMarshal.AsBytes(chunk.Span));
        }
    }

    public static void WriteArchive(Stream stream, Table[] tables, (string Name, object Value)[] notes)
    {
        using ZipArchive zip = new(stream, ZipArchiveMode.Create, leaveOpen: true);
        Stream Add(string name)
        {
            // Doubles hardly compress, and a fixed date makes equal data give equal files.
            ZipArchiveEntry entry = zip.CreateEntry($"{name}.npy", CompressionLevel.NoCompression);
            entry.LastWriteTime = new DateTimeOffset(1980, 1, 1, 0, 0, 0, TimeSpan.Zero);
            return entry.Open();
        }

        foreach (Table table in tables)
        {
            using Stream entry = Add(table.Kind.Name);
            WriteArray(entry, table, recorded: notes.Length > 0);
        }

        foreach ((string name, object value) in notes)
        {
            using Stream entry = Add(name);
            WriteHeader(entry, value is string text ? $"<U{text.Length}" : "<i8", [], signed: false);
            entry.Write(value is string ascii ? Encoding.UTF32.GetBytes(ascii) : BitConverter.GetBytes((long)value));
        }
    }

    private static void WriteHeader(Stream stream, string type, long[] shape, bool signed)
    {
        // The format pads the header with spaces so that the data starts on a multiple of 64.
        string tuple = shape is [var only] ? $"{only}," : string.Join(", ", shape);
        string ending = signed ? NumPyFile.SignedEnding : ", }";
        string header = $"{{'descr': '{type}', 'fortran_order': False, 'shape': ({tuple}){ending}";
        header = header.PadRight((header.Length + 11 + 63) / 64 * 64 - 11) + "\n";
        stream.Write([
            .. NumPyFile.Magic,
            1,
            0,
            .. BitConverter.GetBytes((ushort)header.Length),
            .. Encoding.ASCII.GetBytes(header),
        ]);
    }
}
