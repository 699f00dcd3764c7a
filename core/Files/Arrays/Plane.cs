namespace PassML.Core;

/// <summary>An array's real or imaginary parts in a seekable stream.</summary>
/// <param name="Stream">Where they are.</param>
/// <param name="Offset">Where the first element starts.</param>
/// <param name="Type">How each number is stored.</param>
/// <param name="Order">The array's axes, from the one that varies slowest in the stream to the fastest.</param>
internal sealed record Plane(Stream Stream, long Offset, NumberType Type, int[] Order)
{
    /// <summary>
    /// Numbers in each element: 2 where real and imaginary parts alternate, so that one plane has both.
    /// </summary>
    public int Parts { get; init; } = 1;

    public static int[] RowMajor(int rank) => [.. Enumerable.Range(0, rank)];

    public static int[] ColumnMajor(int rank) => [.. Enumerable.Range(0, rank).Reverse()];

    /// <summary>The first element as a whole number. A seed may have more digits than a double holds.</summary>
    public long ReadWhole()
    {
        Span<byte> bytes = stackalloc byte[sizeof(long)];
        Span<double> number = stackalloc double[1];
        Read(0, number, bytes);
        return Type is { Kind: 'i', Size: sizeof(long) } ? BitConverter.ToInt64(bytes) : (long)number[0];
    }

    /// <summary>
    /// Reads the numbers of the elements from <paramref name="first"/> on, by way of <paramref name="scratch"/>.
    /// </summary>
    public void Read(long first, Span<double> numbers, Span<byte> scratch)
    {
        Span<byte> bytes = scratch[..(numbers.Length * Type.Size)];
        Stream.Position = Offset + first * Parts * Type.Size;
        Stream.ReadExactly(bytes);
        Type.Convert(bytes, numbers);
    }
}
