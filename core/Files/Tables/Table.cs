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
    /// <summary>The extra axis of channels and beamformers in a band.</summary>
    public const string Subcarrier = "subcarrier";

    /// <summary>An axis that others' channels may have after the drop.</summary>
    public const string Time = "time";

    /// <summary>The extra axis of layouts that change from one user's slot to the next.</summary>
    public const string Slot = "slot";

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

    public static TableKind Pilots { get; } = Channels.With("round") with { Name = "pilots" };

    /// <summary>The true channels that follow each moment of pilots.</summary>
    public static TableKind Truth { get; } = Channels.With("instant") with { Name = "truth" };

    /// <summary>The antennas at each round and instant of a moment.</summary>
    public static TableKind MomentLayouts { get; } = Layouts.With("step");

    public static TableKind Forecasts { get; } = Truth with { Name = "forecasts" };

    /// <summary>Of the forecasts' errors.</summary>
    public static TableKind Variances { get; } = Truth with { Name = "variances", ValueColumns = ["variance"] };

    public static TableKind Ahead { get; } = new("ahead", ["instant"], ["instant"], ["seconds"]);

    public static TableKind Rates { get; } = new("rates", ["drop", "user"], ["drop", "user"], ["rate"]);

    /// <summary>The axis after the drop in a table that <see cref="With"/> made.</summary>
    public string? ExtraAxis { get; private init; }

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
            Subcarrier => Limits.Subcarriers,
            Slot => Limits.Users,
            _ => Limits.Drops,
        };

    /// <summary>The same table, with one more axis after the drop.</summary>
    public TableKind With(string axis) =>
        this with
        {
            Axes = [Axes[0], axis, .. Axes[1..]],
            IndexColumns = [IndexColumns[0], axis, .. IndexColumns[1..]],
            ExtraAxis = axis,
        };

    /// <summary>
    /// A table of rounds or instants on a band: with a subcarrier axis after those, if there are several.
    /// </summary>
    public TableKind OnBand(int subcarriers) =>
        subcarriers == 1
            ? this
            : this with
            {
                Axes = [.. Axes[..2], Subcarrier, .. Axes[2..]],
                IndexColumns = [.. IndexColumns[..2], Subcarrier, .. IndexColumns[2..]],
            };

    /// <summary>Doubles in a record.</summary>
    public int Width(int[] shape) => shape.Aggregate(ValueColumns.Length, (a, b) => a * b);

    /// <summary>"drop 3, user 1" for a cell of a record.</summary>
    public string Describe(long record, int cell, int[] shape) =>
        string.Join(", ", Axes.Zip(Indices(record, cell, shape), (axis, index) => $"{axis} {index}"));

    /// <summary>"10 drops × 4 users × 2 waveguides", for the lengths of the index axes.</summary>
    public string DescribeShape(IEnumerable<long> lengths) => string.Join(" × ", lengths.Zip(Axes, Names.Counted));

    public static long[] Indices(long record, int cell, int[] shape)
    {
        long[] indices = new long[shape.Length + 1];
        indices[0] = record;
        for (int axis = shape.Length; axis > 0; axis--)
        {
            (cell, indices[axis]) = Math.DivRem(cell, shape[axis - 1]);
        }

        return indices;
    }
}

/// <summary>A table to write, pulled through in chunks of whole records so that it need not fit in memory.</summary>
/// <param name="Kind">What it holds.</param>
/// <param name="Count">The length of the first axis.</param>
/// <param name="Shape">The lengths of the other index axes.</param>
/// <param name="Chunks">The records. A chunk may be overwritten once the next is asked for.</param>
internal sealed record Table(TableKind Kind, long Count, int[] Shape, IEnumerable<ReadOnlyMemory<double>> Chunks)
{
    /// <summary>A table that has a subcarrier axis only if there are several.</summary>
    public static Table OverBand(
        TableKind kind,
        long drops,
        int subcarriers,
        int[] shape,
        IEnumerable<ReadOnlyMemory<double>> chunks
    ) =>
        subcarriers == 1
            ? new(kind, drops, shape, chunks)
            : new(kind.With(TableKind.Subcarrier), drops, [subcarriers, .. shape], chunks);

    /// <summary>Layouts, which have a slot axis only if there are several.</summary>
    public static Table OverSlots(long drops, int slots, int[] shape, IEnumerable<ReadOnlyMemory<double>> chunks) =>
        slots == 1
            ? new(TableKind.Layouts, drops, shape, chunks)
            : new(TableKind.Layouts.With(TableKind.Slot), drops, [slots, .. shape], chunks);

    public int Width => Kind.Width(Shape);

    public long[] ArrayShape => Kind.HasCoordinates ? [Count, .. Shape, Kind.ValueColumns.Length] : [Count, .. Shape];
}
