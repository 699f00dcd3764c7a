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
