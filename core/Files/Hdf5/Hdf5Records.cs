using System.Globalization;
using System.Text;
using PureHDF;

namespace PassML.Core;

/// <summary>
/// A table of records, such as a structured array of NumPy's, as text with a header. It is then read as any text
/// is.
/// </summary>
/// <param name="members">The fields of a record.</param>
/// <param name="reader">The file, which holds texts of any length apart from their records.</param>
internal sealed class Hdf5Records(CompoundMember[] members, Hdf5Reader reader)
{
    private readonly NumberType[] _types = [.. members.Select(member => Hdf5Types.Real(member.Type))];
    private readonly Dictionary<(long Heap, long Index), string> _texts = [];

    public void Write(Stream records, long count, int recordBytes, Stream text)
    {
        using StreamWriter writer = new(text, leaveOpen: true);
        writer.WriteLine(TextFile.TabSeparated(members.Select(member => member.Name)));
        byte[] record = new byte[recordBytes];
        records.Position = 0;
        for (long i = 0; i < count; i++)
        {
            records.ReadExactly(record);
            writer.WriteLine(
                TextFile.TabSeparated(
                    members.Select((member, field) => Cell(record.AsSpan(member.Offset, member.Type.Size), field))
                )
            );
        }
    }

    private string Cell(Span<byte> bytes, int field)
    {
        NumberType type = _types[field];
        if (type.IsKnown)
        {
            Span<double> value = stackalloc double[1];
            type.Convert(bytes, value);

            // A time in nanoseconds, or a tag, has more digits than a double. Converting has put the bytes in order.
            IFormattable number = (type.Kind, type.Size) switch
            {
                ('i', sizeof(long)) => BitConverter.ToInt64(bytes),
                ('u', sizeof(long)) => BitConverter.ToUInt64(bytes),
                _ => (IFormattable)value[0],
            };
            return number.ToString(null, CultureInfo.InvariantCulture);
        }

        return members[field].Type.Class switch
        {
            H5DataTypeClass.String => TextFile.Decode(bytes).TrimEnd('\0'),
            H5DataTypeClass.VariableLength => HeapText(bytes.ToArray()),
            _ => "",
        };
    }

    /// <summary>The field has the text's length, the address of a global heap, and its number there.</summary>
    private string HeapText(byte[] field)
    {
        Hdf5Reader reference = new Hdf5Reader(new MemoryStream(field), reader.AddressBytes, reader.LengthBytes);
        (long length, long address, long index) = (reference.Number(4), reference.Address(), reference.Number(4));
        if (length > 0 && !_texts.ContainsKey((address, index)))
        {
            _texts.Clear();
            Hdf5Reader heap = reader.At(address, "GCOL").Skip(3);
            long end = address + heap.Length();
            while (heap.Position + 8 + heap.LengthBytes <= end && heap.Number(2) is var number and > 0)
            {
                long bytes = heap.Skip(6).Length();
                _texts[(address, number)] = Encoding.UTF8.GetString(heap.Bytes(bytes));
                heap.Skip(-bytes & 7);
            }
        }

        return length > 0 ? _texts[(address, index)] : "";
    }
}
