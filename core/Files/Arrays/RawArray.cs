using System.Numerics;
using System.Runtime.InteropServices;

namespace PassML.Core;

/// <summary>A stored number type, named as NumPy does: a kind (f, i or u) and a size in bytes.</summary>
internal readonly record struct NumberType(char Kind, int Size, bool BigEndian)
{
    public bool IsKnown => Kind == 'f' ? Size is 2 or 4 or 8 : Kind is 'i' or 'u' && Size is 1 or 2 or 4 or 8;

    public void Convert(Span<byte> bytes, Span<double> values)
    {
        for (int i = 0; BigEndian && i < bytes.Length; i += Size)
        {
            bytes.Slice(i, Size).Reverse();
        }

        Converter convert = (Kind, Size) switch
        {
            ('f', 8) => Widen<double>,
            ('f', 4) => Widen<float>,
            ('f', _) => Widen<Half>,
            ('i', 8) => Widen<long>,
            ('i', 4) => Widen<int>,
            ('i', 2) => Widen<short>,
            ('i', _) => Widen<sbyte>,
            (_, 8) => Widen<ulong>,
            (_, 4) => Widen<uint>,
            (_, 2) => Widen<ushort>,
            _ => Widen<byte>,
        };
        convert(bytes, values);
    }

    private delegate void Converter(Span<byte> bytes, Span<double> values);

    private static void Widen<T>(Span<byte> bytes, Span<double> values)
        where T : unmanaged, INumberBase<T>
    {
        Span<T> numbers = MemoryMarshal.Cast<byte, T>(bytes);
        for (int i = 0; i < numbers.Length; i++)
        {
            values[i] = double.CreateTruncating(numbers[i]);
        }
    }
}

/// <summary>A run of numbers in a stream: all of an array, or its real or imaginary part.</summary>
/// <param name="Offset">Where it starts.</param>
/// <param name="Type">How each number is stored.</param>
/// <param name="Parts">Numbers per element: 2 where real and imaginary parts alternate.</param>
internal readonly record struct Plane(long Offset, NumberType Type, int Parts);

/// <summary>An array's data in a seekable stream.</summary>
internal sealed record RawArray(Stream Stream, bool ColumnMajor, Plane[] Planes)
{
    public bool IsComplex => Planes.Sum(plane => plane.Parts) == 2;
}
