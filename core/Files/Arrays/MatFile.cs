using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;

namespace PassML.Core;

/// <summary>MATLAB's Level 5 MAT-file, as saved with -v6 or, compressed, with -v7.</summary>
internal sealed class MatFile(Stream stream, string path) : ArrayFile(stream, path)
{
    public const int HeaderBytes = 128, Int8 = 1, UInt16 = 4, Int32 = 5, UInt32 = 6, Double = 9, Int64 = 12, Matrix = 14, Compressed = 15;
    public const int CharClass = 4, DoubleClass = 6, Int64Class = 14, ComplexFlag = 0x800;
    private const int OpaqueClass = 17;
    private bool _bigEndian;

    public override bool DropsTrailingOnes => true;

    protected override int List()
    {
        // The header ends with the version and a byte-order mark.
        ReadOnlySpan<byte> head = InputFile.Head(Stream, HeaderBytes);
        if (head.EndsWith("\0\u0002IM"u8) || head[1..].StartsWith("HDF"u8))
        {
            throw new InputException("is a MATLAB v7.3 (HDF5) file; load it in MATLAB and resave it with save('name.mat', '-v7')", Path);
        }

        _bigEndian = head.EndsWith("\u0001\0MI"u8);
        if (head.Length < HeaderBytes || !(_bigEndian || head.EndsWith("\0\u0001IM"u8)))
        {
            throw new InputException("is truncated, or is not a MATLAB -v6 or -v7 file; resave it with save('name.mat', '-v7') in MATLAB or save -v7 in Octave", Path);
        }

        for (long at = HeaderBytes; at < Stream.Length;)
        {
            Stream.Position = at;
            (uint type, long size) = (Word(Stream), Word(Stream));
            Require(type is Matrix or Compressed && at + 8 + size <= Stream.Length, $"the variable at byte {at} is damaged or cut short");
            Require(Variables.Count < MaxVariables, "it lists too many variables");
            Variables.Add(type == Matrix ? Plain(new Slice(Stream, at + 8, size)) : Packed(at + 8, size));
            at += 8 + size;
        }

        return Variables.Count;
    }

    private ArrayVariable Plain(Stream body) => Describe(body, _ => body);

    private ArrayVariable Packed(long start, long size)
    {
        (ZLibStream Body, long Length) Unpack()
        {
            ZLibStream body = new(new Slice(Stream, start, size), CompressionMode.Decompress);
            Require(Word(body) == Matrix, $"the variable at byte {start - 8} is damaged");
            return (body, Word(body));
        }

        using ZLibStream listing = Unpack().Body;
        return Describe(listing, name =>
        {
            (ZLibStream body, long length) = Unpack();
            using (body)
            {
                // ZLibStream checks the Adler-32 sum when it reaches the end.
                return Inflate(body, length, size, name, _ => { });
            }
        });
    }

    /// <summary>Reads a matrix's flags, dimensions and name. Its numbers follow them.</summary>
    private ArrayVariable Describe(Stream body, Func<string, Stream> open)
    {
        long read = 0;
        byte[] Next()
        {
            (_, int size, int lead, int padded) = Tag(body);
            Require(size <= 4096, "a variable's description is too long");
            byte[] data = new byte[padded];
            body.ReadExactly(data);
            read += lead + padded;
            return data[..size];
        }

        uint flags = Next() is { Length: 8 } bytes ? Word(bytes) : throw new InvalidDataException("a variable's flags are damaged");
        uint kind = flags & 0xFF;
        long[] shape = kind == OpaqueClass ? [] : [.. Next().Chunk(4).Where(word => word.Length == 4).Select(word => (long)Word(word))];
        string name = Encoding.Latin1.GetString(Next());
        string? unusable = kind is >= DoubleClass and <= 15 ? null
            : $"it is {kind switch { 1 => "a cell array", 2 => "a struct", CharClass => "text", 5 => "sparse", _ => "an object" }}; save the numbers as a plain array";
        return new(name, shape, unusable, () =>
        {
            Stream data = open(name);
            data.Position = read;
            long count = shape.Aggregate(1L, (a, b) => checked(a * b));
            return new(data, ColumnMajor: true, (flags & ComplexFlag) == 0 ? [NextPlane(data, count)] : [NextPlane(data, count), NextPlane(data, count)]);
        });
    }

    /// <summary>MATLAB stores doubles that happen to be whole in the smallest integer type that holds them.</summary>
    private Plane NextPlane(Stream data, long count)
    {
        (uint type, int size, _, int padded) = Tag(data);
        (char kind, int bytes) = type switch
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
        Require(size == checked(count * bytes) && data.Position + size <= data.Length, "its data does not match its shape");
        Plane plane = new(data.Position, new(kind, bytes, _bigEndian), 1);
        data.Position += padded;
        return plane;
    }

    /// <summary>An element's tag. One of up to four bytes shares a word with its size; the rest are padded to eight.</summary>
    private (uint Type, int Size, int Lead, int Padded) Tag(Stream data)
    {
        uint first = Word(data);
        if (first >> 16 != 0)
        {
            Require(first >> 16 <= 4, "a tag is damaged");
            return (first & 0xFFFF, (int)(first >> 16), 4, 4);
        }

        int size = checked((int)Word(data));
        return (first, size, 8, checked(size + 7) & ~7);
    }

    private uint Word(Stream data)
    {
        Span<byte> bytes = stackalloc byte[4];
        data.ReadExactly(bytes);
        return Word(bytes);
    }

    private uint Word(ReadOnlySpan<byte> bytes) => _bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);
}
