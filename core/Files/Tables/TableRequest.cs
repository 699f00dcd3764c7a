namespace PassML.Core;

/// <summary>What a file should hold, and what its owner has said about it.</summary>
internal sealed record TableRequest(TableKind Kind)
{
    /// <summary>An array's axis order, such as "user,drop,xy".</summary>
    public string? Axes { get; init; }

    /// <summary>A text table's columns in order, such as "drop,user,x,_,y".</summary>
    public string? Columns { get; init; }

    /// <summary>The unit of lengths whose header states none.</summary>
    public LengthUnit? Unit { get; init; }

    /// <summary>Whether people come and go.</summary>
    public bool Varying { get; init; }

    /// <summary>
    /// Whether NaN may stand in it: for a switched antenna that is off, a lost pilot or an absent user.
    /// </summary>
    public bool MayBeOff { get; init; }

    /// <summary>Whether the standard order is taken without a remark wherever it fits.</summary>
    public bool PrefersStandardAxes { get; init; }

    /// <summary>The length that each index axis must have, where one is known.</summary>
    public int?[] Expected { get; init; } = [];

    /// <summary>Who expects those lengths, as in "but the scenario has 4".</summary>
    public string ExpectedBy { get; init; } = "the scenario has";

    /// <summary>An axis after the drop that the table may have, if its file or its owner names it.</summary>
    public string? OptionalAxis { get; init; }

    /// <summary>The request for a file with this description of its axes or columns.</summary>
    public TableRequest For(string? description) =>
        OptionalAxis is { } axis && description?.Contains(axis, StringComparison.OrdinalIgnoreCase) == true
            ? this with
            {
                Kind = Kind.With(axis),
                Expected = [Expected.FirstOrDefault(), null, .. Expected.Skip(1)],
                OptionalAxis = null,
            }
            : this;

    /// <summary>
    /// The request with a time axis too, if its stated axes have that beside the drop; otherwise null.
    /// </summary>
    public TableRequest? OverTime() =>
        Kind.IsComplex
        && Axes is not null
        && AxisOrder.Parse(Kind, Axes).Count(axis => axis == "drop") == 2
        && AxisOrder.Suits(Kind.With(TableKind.Time), Axes)
            ? this with
            {
                Kind = Kind.With(TableKind.Time),
                Expected = [null, null, .. Expected.Skip(1)],
            }
            : null;

    /// <summary>The length that an index axis must have in the file. People who come and go may be any number.
    /// </summary>
    public int? ExpectedLength(string axis) =>
        Varying && axis == "user" ? null : Expected.ElementAtOrDefault(Array.IndexOf(Kind.Axes, axis));

    public long Limit(string axis) => Varying && axis == "user" ? Limits.People : TableKind.Limit(axis);

    /// <summary>An option as a message names it: with its scenario key too, for a table that can be a trace.</summary>
    public string Option(string name, string? value = null)
    {
        string flag = value is null ? $"--{name}" : $"--{name} {value}";
        return Kind.Name == TableKind.Users.Name ? $"{flag} (users.{name} in a scenario)" : flag;
    }
}
