namespace PassML.Core;

/// <summary>A variable as its file lists it.</summary>
/// <param name="Name">Null for the one array of a file that has no names.</param>
/// <param name="Shape">Its axis lengths.</param>
internal sealed record ArrayVariable(string? Name, long[] Shape)
{
    public const string PandasFrame = "a frame from pandas";

    /// <summary>For an array of numbers: finds, and if need be inflates, its real part and any imaginary part.
    /// </summary>
    public Func<Plane[]>? Open { get; init; }

    public bool IsComplex { get; init; }

    /// <summary>For a table of records: writes it as text, which the caller then owns.</summary>
    public Func<Stream>? Records { get; init; }

    /// <summary>For one piece of text: reads it.</summary>
    public Func<string>? Text { get; init; }

    /// <summary>
    /// For a cell array or a struct: the members of each element. A cell's one member has an empty name.
    /// </summary>
    public Func<ArrayVariable[][]>? Elements { get; init; }

    /// <summary>What it is, if it is not an array of numbers: "a struct".</summary>
    public string? Nature { get; init; }

    /// <summary>Whether its first axis runs over the elements of a cell array or struct array.</summary>
    public bool IsStack { get; init; }

    /// <summary>Whether it is one element of such a stack, to be used only when it is asked for by name.</summary>
    public bool IsPart { get; init; }

    /// <summary>Its name without those of the structs and groups around it.</summary>
    public string OwnName => Name?[(Name.LastIndexOfAny(['.', '/']) + 1)..] ?? "";

    /// <exception cref="OverflowException">The shape is impossible.</exception>
    public long Length => Product(Shape);

    public static long Product(IEnumerable<long> lengths) =>
        lengths.Aggregate(1L, (product, length) => checked(product * length));

    public override string ToString() =>
        $"{(Name is null ? "the array" : InputException.Quote(Name))} ({string.Join(" × ", Shape)})";
}
