using System.Runtime.InteropServices;
using System.Text;
using static PassML.Core.MatFile;

namespace PassML.Core;

/// <summary>
/// Writes an uncompressed Level 5 MAT-file (-v6). It is column-major, so each chunk of drops goes to its places by
/// seeking.
/// </summary>
internal static class MatWriter
{
    public static void RequireFits(string path, Table[] tables)
    {
        if (Array.Find(tables, table => table.Count * table.Width * sizeof(double) > int.MaxValue - 1024) is { } large)
        {
            throw new InputException(
                "a MAT-file variable holds at most 2 GiB; write .npz or .npy instead",
                path,
                large.Kind.Name
            );
        }
    }

    public static void Write(Stream stream, Table[] tables, (string Name, object Value)[] notes)
    {
        stream.Write([.. Encoding.ASCII.GetBytes(OurHeader.PadRight(116)), .. new byte[8], 0, 1, (byte)'I', (byte)'M']);
        foreach (Table table in tables)
        {
            WriteTable(stream, table);
        }

        foreach ((string name, object value) in notes)
        {
            byte[] data = value is string text
                ? Element(MatFile.UInt16, Encoding.Unicode.GetBytes(text))
                : Element(MatFile.Int64, BitConverter.GetBytes((long)value));
            WriteLead(
                stream,
                name,
                value is string ? CharClass : Int64Class,
                [1, (value as string)?.Length ?? 1],
                data.Length
            );
            stream.Write(data);
        }
    }

    private static void WriteTable(Stream stream, Table table)
    {
        int width = table.Width;
        int planes = table.Kind.IsComplex ? 2 : 1;
        int elements = width / planes;
        int[] inner = [.. table.ArrayShape.Skip(1).Select(length => (int)length)];
        int[] columnMajor = [.. Enumerable.Range(0, elements).Select(element => ColumnMajor(element, inner))];
        int planeBytes = (int)(table.Count * elements * sizeof(double));
        WriteLead(
            stream,
            table.Kind.Name,
            DoubleClass | (planes == 2 ? ComplexFlag : 0),
            table.ArrayShape,
            planes * (8 + planeBytes)
        );
        long start = stream.Position;
        long done = 0;
        for (int plane = 0; plane < planes; plane++)
        {
            stream.Position = start + (long)plane * (8 + planeBytes);
            stream.Write(Words(MatFile.Double, planeBytes));
        }

        double[] column = [];
        foreach (ReadOnlyMemory<double> chunk in table.Chunks)
        {
            ReadOnlySpan<double> values = chunk.Span;
            Array.Resize(ref column, values.Length / width);
            for (int i = 0; i < width; i++)
            {
                for (int record = 0; record < column.Length; record++)
                {
                    column[record] = values[record * width + i];
                }

                int transposed = columnMajor[i / planes];
                stream.Position =
                    start
                    + (long)(i % planes) * (8 + planeBytes)
                    + 8
                    + (transposed * table.Count + done) * sizeof(double);
                stream.Write(MemoryMarshal.AsBytes(column.AsSpan()));
            }

            done += column.Length;
        }

        stream.Position = start + (long)planes * (8 + planeBytes);
    }

    /// <summary>Where an element of a row-major block lies once its axes are reversed.</summary>
    private static int ColumnMajor(int element, int[] shape)
    {
        int place = 0;
        for (int axis = shape.Length - 1; axis >= 0; axis--)
        {
            (element, int index) = Math.DivRem(element, shape[axis]);
            place = place * shape[axis] + index;
        }

        return place;
    }

    private static void WriteLead(Stream stream, string name, int flags, long[] shape, int dataBytes)
    {
        byte[] lead =
        [
            .. Element(MatFile.UInt32, Words(flags, 0)),
            .. Element(MatFile.Int32, Words([.. shape.Select(length => (int)length)])),
            .. Element(Int8, Encoding.ASCII.GetBytes(name)),
        ];
        stream.Write([.. Words(Matrix, lead.Length + dataBytes), .. lead]);
    }

    private static byte[] Element(int type, byte[] data) =>
        [.. Words(type, data.Length), .. data, .. new byte[-data.Length & 7]];

    private static byte[] Words(params ReadOnlySpan<int> words) => MemoryMarshal.AsBytes(words).ToArray();
}
