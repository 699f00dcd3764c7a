using System.Numerics;
using System.Runtime.InteropServices;

namespace PassML.Core;

/// <summary>A stored number type, named as NumPy does: a kind (f, i or u) and a size in bytes.</summary>
internal readonly record struct NumberType(char Kind, int Size, bool BigEndian)
{
    public static NumberType Double => new('f', sizeof(double), BigEndian: false);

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
