namespace PassML.Core;

/// <summary>
/// What a table holds. In memory it is a run of records along its first axis, each a row-major block of cells, and
/// each cell is one or two doubles.
/// </summary>
/// <param name="Name">The variable's name in .npz and .mat files.</param>
/// <param name="Axes">The index axes, in the order of arrays and of memory.</param>
/// <param name="IndexColumns">The same axes, in the order of a CSV file's columns.</param>
/// <param name="ValueColumns">The doubles of a cell.</param>
internal sealed record TableKind(string Name, string[] Axes, string[] IndexColumns, string[] ValueColumns)
{
    public static TableKind Users { get; } = new("users", ["drop", "user"], ["drop", "user"], ["x", "y"]);

    /// <summary>Users as they are read, and as they are written where they have heights.</summary>
    public static TableKind UsersWithHeights { get; } = Users with { ValueColumns = ["x", "y", "z"] };

    /// <summary>A layout given as the place of each antenna.</summary>
    public static TableKind AntennaPoints { get; } = new("layout", ["point"], ["point"], ["x", "y", "z"]);

    public static TableKind Layout { get; } = new("layout", ["waveguide", "antenna"], ["waveguide", "antenna"], ["x"]);

    public static TableKind Layouts { get; } =
        new("layouts", ["drop", "waveguide", "antenna"], ["drop", "waveguide", "antenna"], ["x"]);

    public static TableKind Channels { get; } =
        new("channels", ["drop", "user", "waveguide"], ["drop", "user", "waveguide"], ["re", "im"]);

    public static TableKind Beamformers { get; } =
        new("beamformers", ["drop", "waveguide", "user"], ["drop", "user", "waveguide"], ["re", "im"]);

    public static TableKind Rates { get; } = new("rates", ["drop", "user"], ["drop", "user"], ["rate"]);

    public bool IsComplex => ValueColumns[0] == "re";

    /// <summary>Whether arrays have a last axis for x and y.</summary>
    public bool HasCoordinates => ValueColumns.Contains("y");

    public string[] ArrayAxes => HasCoordinates ? [.. Axes, "xy"] : Axes;

    public string[] Columns => [.. IndexColumns, .. ValueColumns];

    public static long Limit(string axis) =>
        axis switch
        {
            "user" => Limits.Users,
            "waveguide" => Limits.Waveguides,
            "antenna" => Limits.Antennas,
            _ => Limits.Drops,
        };

    /// <summary>Doubles in a record.</summary>
    public int Width(int[] shape) => shape.Aggregate(ValueColumns.Length, (a, b) => a * b);

    /// <summary>"drop 3, user 1" for a cell of a record.</summary>
    public string Describe(long record, int cell, int[] shape) =>
        string.Join(", ", Axes.Zip(Indices(record, cell, shape), (axis, index) => $"{axis} {index}"));

    /// <summary>"10 drops × 4 users × 2 waveguides", for the lengths of the index axes.</summary>
    public string DescribeShape(IEnumerable<long> lengths) => string.Join(" × ", lengths.Zip(Axes, Names.Counted));

    public static long[] Indices(long record, int cell, int[] shape) =>
        shape is [_, int last] ? [record, cell / last, cell % last] : [record, cell];
}

/// <summary>A table to write, pulled through in chunks of whole records so that it need not fit in memory.</summary>
/// <param name="Kind">What it holds.</param>
/// <param name="Count">The length of the first axis.</param>
/// <param name="Shape">The lengths of the other index axes.</param>
/// <param name="Chunks">The records. A chunk may be overwritten once the next is asked for.</param>
internal sealed record Table(TableKind Kind, long Count, int[] Shape, IEnumerable<ReadOnlyMemory<double>> Chunks)
{
    public int Width => Kind.Width(Shape);

    public long[] ArrayShape => Kind.HasCoordinates ? [Count, .. Shape, Kind.ValueColumns.Length] : [Count, .. Shape];
}
