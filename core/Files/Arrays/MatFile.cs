using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;

namespace PassML.Core;

/// <summary>MATLAB's Level 5 MAT-file, as saved with -v6 or, compressed, with -v7.</summary>
internal sealed class MatFile(Stream stream, string path) : ArrayFile(stream, path)
{
    public const int HeaderBytes = 128;
    public const string OurHeader = "MATLAB 5.0 MAT-file, written by PassML";

    // The types of data elements.
    public const int Int8 = 1;
    public const int UInt16 = 4;
    public const int Int32 = 5;
    public const int UInt32 = 6;
    public const int Double = 9;
    public const int Int64 = 12;
    public const int Matrix = 14;
    public const int Compressed = 15;
    public const int Utf16 = 17;

    // The classes of arrays, of which those from DoubleClass to UInt64Class are numeric.
    public const int CellClass = 1;
    public const int StructClass = 2;
    public const int CharClass = 4;
    public const int SparseClass = 5;
    public const int DoubleClass = 6;
    public const int Int64Class = 14;
    public const int UInt64Class = 15;
    public const int OpaqueClass = 17;

    public const int ComplexFlag = 0x800;

    private const int TagBytes = 8;
    private const int LongestDescription = 1 << 20;

    private bool _bigEndian;

    protected override int List()
    {
        ReadHeader();
        OrderedDictionary<string, ArrayVariable> byName = [];
        for (long at = HeaderBytes; at < Stream.Length; )
        {
            Stream.Position = at;
            uint type = Word(Stream);
            long size = Word(Stream);
            Require(
                type is Matrix or Compressed && at + TagBytes + size <= Stream.Length,
                $"the variable at byte {at} is damaged or cut short"
            );
            Require(byName.Count < MaxVariables, "it lists too many variables");

            // Saving with -append can add a second variable of one name, and the last is the one that MATLAB loads.
            ArrayVariable variable =
                type == Matrix ? Plain(new Slice(Stream, at + TagBytes, size)) : Packed(at + TagBytes, size);
            byName[variable.Name!] = variable;
            at += TagBytes + size;
        }

        byName.Remove(""); // the subsystem block, in which MATLAB keeps its objects
        Variables.AddRange(byName.Values);
        return Variables.Count;
    }

    /// <summary>The header ends with the version and a byte-order mark.</summary>
    private void ReadHeader()
    {
        ReadOnlySpan<byte> head = InputFile.Head(Stream, HeaderBytes);
        Require(!head.EndsWith("\0\u0002IM"u8), "it has the header of a v7.3 file, but no HDF5 data");
        _bigEndian = head.EndsWith("\u0001\0MI"u8);
        if (head.Length < HeaderBytes || !(_bigEndian || head.EndsWith("\0\u0001IM"u8)))
        {
            throw new InputException(
                "is truncated, or is not a MATLAB -v6, -v7 or -v7.3 file; "
                    + "resave it with save('name.mat', '-v7') in MATLAB or save -v7 in Octave",
                Path
            );
        }

        DropsTrailingOnes = true;
        IsOurs = head.StartsWith(Encoding.ASCII.GetBytes(OurHeader));
    }

    private ArrayVariable Plain(Stream body) =>
        body.Length == 0 ? new("", [0, 0]) { Nature = "empty" } : Describe(body, () => body);

    private ArrayVariable Packed(long start, long size)
    {
        (ZLibStream Body, long Length) Unpack()
        {
            ZLibStream body = new(new Slice(Stream, start, size), CompressionMode.Decompress);
            Require(Word(body) == Matrix, $"the variable at byte {start - TagBytes} is damaged");
            return (body, Word(body));
        }

        Stream Inflate()
        {
            (ZLibStream body, long length) = Unpack();
            using (body)
            {
                Stream copy = CreateInflated(length, size, $"the variable at byte {start - TagBytes}");
                Unpacking.CopyExactly(body, length, copy);

                // ZLibStream checks the Adler-32 sum when it reaches the end.
                Require(body.ReadByte() < 0, "there is more data than stated");
                return copy;
            }
        }

        using ZLibStream listing = Unpack().Body;
        return Describe(listing, Inflate);
    }

    /// <summary>Reads a matrix's flags, dimensions and name. What it holds follows them.</summary>
    private ArrayVariable Describe(Stream body, Func<Stream> open)
    {
        long described = 0;
        byte[] flagWords = ReadElement(body, ref described);
        Require(flagWords.Length == 8, "a variable's flags are damaged");
        uint flags = Word(flagWords);
        uint kind = flags & 0xFF;
        long[] shape =
            kind == OpaqueClass
                ? []
                :
                [
                    .. ReadElement(body, ref described)
                        .Chunk(4)
                        .Where(word => word.Length == 4)
                        .Select(word => (long)Word(word)),
                ];
        ArrayVariable variable = new(Encoding.Latin1.GetString(ReadElement(body, ref described)), shape)
        {
            IsComplex = (flags & ComplexFlag) != 0,
        };

        Stream Contents()
        {
            Stream data = open();
            data.Position = described;
            return data;
        }

        return kind switch
        {
            >= DoubleClass and <= UInt64Class => variable with { Open = () => Planes(Contents(), variable) },
            CellClass => variable with
            {
                Nature = "a cell array",
                Elements = () => Elements(Contents(), variable, [""]),
            },
            StructClass => variable with { Nature = "a struct", Elements = () => Fields(Contents(), variable) },
            CharClass => variable with { Nature = "text", Text = () => ReadText(Contents()) },
            _ => variable with { Nature = kind == SparseClass ? "sparse" : "an object" },
        };
    }

    /// <summary>PassML and MATLAB write text in 16 bits, and SciPy as UTF-8.</summary>
    private string ReadText(Stream data)
    {
        Tag tag = ReadTag(data);
        Require(tag.Size <= Math.Min(2L * Limits.JsonBytes, data.Length), "its text is too long");
        byte[] text = new byte[tag.Size];
        data.ReadExactly(text);
        Encoding wide = _bigEndian ? Encoding.BigEndianUnicode : Encoding.Unicode;
        return (tag.Type is UInt16 or Utf16 ? wide : Encoding.UTF8).GetString(text);
    }

    /// <summary>
    /// A struct starts with the length of a field's name, and then the names, each padded to that length.
    /// </summary>
    private ArrayVariable[][] Fields(Stream data, ArrayVariable variable)
    {
        long read = 0;
        byte[] nameLength = ReadElement(data, ref read);
        byte[] names = ReadElement(data, ref read);
        if (names.Length == 0)
        {
            return [];
        }

        Require(nameLength.Length == 4, "a struct's field names are damaged");
        return Elements(
            data,
            variable,
            [.. names.Chunk((int)Word(nameLength)).Select(name => Encoding.Latin1.GetString(name).Split('\0')[0])]
        );
    }

    /// <summary>A nameless matrix for each field of each element, one after another.</summary>
    private ArrayVariable[][] Elements(Stream data, ArrayVariable variable, string[] fields)
    {
        long members = checked(variable.Length * fields.Length);
        Require(members <= data.Length / TagBytes, "it has fewer elements than its shape says");
        if (members > MaxVariables)
        {
            throw new InputException(
                $"has more than the limit of {MaxVariables} cells or fields; save the numbers as a plain array",
                Path,
                variable.ToString()
            );
        }

        long next = data.Position;
        ArrayVariable Member(string field)
        {
            data.Position = next;
            uint type = Word(data);
            long size = Word(data);
            Require(type == Matrix && next + TagBytes + size <= data.Length, "one of its elements is damaged");
            Slice body = new(data, next + TagBytes, size);
            next += TagBytes + size;
            return Plain(body) with { Name = field };
        }

        return [.. Enumerable.Range(0, (int)variable.Length).Select(_ => Array.ConvertAll(fields, Member))];
    }

    private Plane[] Planes(Stream data, ArrayVariable variable) =>
        variable.IsComplex ? [NextPlane(data, variable), NextPlane(data, variable)] : [NextPlane(data, variable)];

    /// <summary>MATLAB stores doubles that happen to be whole in the smallest integer type that holds them.</summary>
    private Plane NextPlane(Stream data, ArrayVariable variable)
    {
        Tag tag = ReadTag(data);
        (char kind, int bytes) = tag.Type switch
        {
            Int8 => ('i', 1),
            2 => ('u', 1),
            3 => ('i', 2),
            UInt16 => ('u', 2),
            Int32 => ('i', 4),
            UInt32 => ('u', 4),
            7 => ('f', 4),
            Double => ('f', 8),
            Int64 => ('i', 8),
            13 => ('u', 8),
            _ => throw new InvalidDataException("its number type is unknown"),
        };
        Require(
            tag.Size == checked(variable.Length * bytes) && data.Position + tag.Size <= data.Length,
            "its data does not match its shape"
        );
        Plane plane = new(data, data.Position, new(kind, bytes, _bigEndian), Plane.ColumnMajor(variable.Shape.Length));
        data.Position += tag.PaddedSize;
        return plane;
    }

    /// <summary>
    /// The data of a short element. It adds the bytes that the element takes up to <paramref name="read"/>.
    /// </summary>
    private byte[] ReadElement(Stream body, ref long read)
    {
        Tag tag = ReadTag(body);
        Require(tag.Size <= LongestDescription, "a variable's description is too long");
        byte[] data = new byte[tag.PaddedSize];
        body.ReadExactly(data);
        read += tag.OwnBytes + tag.PaddedSize;
        return data[..tag.Size];
    }

    /// <summary>An element of up to four bytes shares a word with its size; the rest are padded to eight.</summary>
    private Tag ReadTag(Stream data)
    {
        uint first = Word(data);
        uint smallSize = first >> 16;
        if (smallSize != 0)
        {
            Require(smallSize <= 4, "a tag is damaged");
            return new(first & 0xFFFF, (int)smallSize, OwnBytes: 4, PaddedSize: 4);
        }

        int size = checked((int)Word(data));
        return new(first, size, TagBytes, checked(size + 7) & ~7);
    }

    private uint Word(Stream data)
    {
        Span<byte> bytes = stackalloc byte[4];
        data.ReadExactly(bytes);
        return Word(bytes);
    }

    private uint Word(ReadOnlySpan<byte> bytes) =>
        _bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    private readonly record struct Tag(uint Type, int Size, int OwnBytes, int PaddedSize);
}
