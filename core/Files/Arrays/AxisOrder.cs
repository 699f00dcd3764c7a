namespace PassML.Core;

/// <summary>
/// The ways in which a stored array can be read as a table. An order has a name for each stored axis; an axis of the
/// table that it does not name has length 1.
/// </summary>
internal sealed class AxisOrder(TableRequest request, bool dropsTrailingOnes)
{
    /// <summary>A stored axis of length 1 that stands for nothing.</summary>
    public const string Unused = "_";

    public const string Coordinates = "xy";

    /// <summary>A stored axis of length 2 with the real and imaginary parts.</summary>
    public const string Parts = "reim";

    private readonly TableKind _kind = request.Kind;
    private readonly string[] _standard = request.Kind.ArrayAxes;

    /// <summary>The names in "user,drop,xyz", in their standard spelling.</summary>
    public static string[] Parse(TableKind kind, string axes) =>
        [
            .. axes.ToLowerInvariant()
                .Split([',', ' ', '[', ']'], StringSplitOptions.RemoveEmptyEntries)
                .Select(axis => Standard(kind, axis)),
        ];

    /// <summary>Whether a stated order is one for this kind of table.</summary>
    public static bool Suits(TableKind kind, string axes)
    {
        string[] named = [.. Parse(kind, axes).Where(axis => axis != Unused)];
        bool known = named.All(axis => kind.ArrayAxes.Contains(axis) || (axis == Parts && kind.IsComplex));
        return known
            && named.Length > 0
            && named.Distinct().Count() == named.Length
            && kind.HasCoordinates == named.Contains(Coordinates);
    }

    /// <summary>The length that an order gives an axis of the table.</summary>
    public static long Length(string[] order, long[] shape, string axis) =>
        Array.IndexOf(order, axis) is var at and >= 0 ? shape[at] : 1;

    /// <summary>
    /// The orders of the likeliest family under which the array is a usable table; the standard one first.
    /// </summary>
    public List<string[]> Fitting(ArrayVariable variable)
    {
        long[] shape = variable.Shape;
        string Significant(string[] order) => string.Join(',', order.Where((_, i) => shape[i] > 1));

        // Orders that differ only in where the axes of length 1 go read the same values.
        return Families(variable)
            .Select(family => family.Where(order => Misfit(order, shape) is null).DistinctBy(Significant).ToList())
            .FirstOrDefault(fitting => fitting.Count > 0, []);
    }

    /// <summary>A stated order, with a name for each stored axis; null if their numbers cannot be reconciled.</summary>
    public string[]? Align(string[] stated, ArrayVariable variable)
    {
        long[] shape = variable.Shape;
        if (stated.Length > shape.Length)
        {
            return dropsTrailingOnes ? stated[..shape.Length] : null;
        }

        // Axes of length 1 go unnamed, the last ones first.
        int[] unnamed =
        [
            .. Enumerable.Range(0, shape.Length).Where(i => shape[i] == 1).TakeLast(shape.Length - stated.Length),
        ];
        Queue<string> names = new(stated);
        if (shape.Length - unnamed.Length == stated.Length + 1 && CanHoldParts(variable) && !stated.Contains(Parts))
        {
            names.Enqueue(Parts);
        }

        return shape.Length - unnamed.Length == names.Count
            ? [.. shape.Select((_, i) => unnamed.Contains(i) ? Unused : names.Dequeue())]
            : null;
    }

    /// <summary>Why the array is not a usable table under this order, or null if it is.</summary>
    public string? Misfit(string[] order, long[] shape)
    {
        if (
            order.Zip(shape).FirstOrDefault(axis => axis.First == Unused && axis.Second != 1) is
            { First: not null } skipped
        )
        {
            return $"an axis of length {skipped.Second} has no name";
        }

        if (order.Contains(Parts) && Length(order, shape, Parts) is var parts and not 2)
        {
            return $"it has {parts} parts instead of a real and an imaginary one";
        }

        return _standard
            .Select(axis => Misfit(axis, Length(order, shape, axis)))
            .FirstOrDefault(misfit => misfit is not null);
    }

    private static string Standard(TableKind kind, string axis) =>
        axis switch
        {
            "1" => Unused,
            "reim" or "re/im" or "ri" or "complex" or "part" or "parts" or "2" when kind.IsComplex => Parts,
            "xyz" or "coordinate" or "coordinates" or "coord" or "2" or "3" => Coordinates,
            "antenna" or "antennas" when kind.IsComplex => "waveguide",
            "time" when kind.Axes.Contains("round") => "round",
            "time" when kind.Axes.Contains(TableKind.Time) => TableKind.Time,
            "frame" or "frames" or "time" or "batch" or "sample" or "samples" or "moment" or "moments" => "drop",
            _ => axis.TrimEnd('s'),
        };

    private static IEnumerable<string[]> Permutations(string[] axes) =>
        axes.Length <= 1
            ? [axes]
            : axes.SelectMany(first =>
                Permutations([.. axes.Where(axis => axis != first)]).Select(rest => (string[])[first, .. rest])
            );

    private bool CanHoldParts(ArrayVariable variable) => _kind.IsComplex && !variable.IsComplex;

    private string? Misfit(string axis, long length)
    {
        if (axis == Coordinates)
        {
            return length is 2 or 3 ? null : $"it has {length} coordinates instead of x, y or x, y, z";
        }

        if (request.ExpectedLength(axis) is { } wanted && wanted != length)
        {
            return $"it has {Names.Counted(length, axis)}, but {request.ExpectedBy} {wanted}";
        }

        return length < 1 || length > request.Limit(axis)
            ? $"it has {length} {axis}s, and the limits are 1 to {request.Limit(axis)}"
            : null;
    }

    /// <summary>
    /// Families of orders, the likeliest first. A real array with a last axis of 2 is likelier complex than not.
    /// </summary>
    private IEnumerable<IEnumerable<string[]>> Families(ArrayVariable variable)
    {
        long[] shape = variable.Shape;
        bool named = _kind.Name.Equals(variable.Name, StringComparison.OrdinalIgnoreCase);
        IEnumerable<IEnumerable<string[]>> WithPartsAt(int at) =>
            Families([.. shape[..at], .. shape[(at + 1)..]], named)
                .Select(family => family.Select(order => (string[])[.. order[..at], Parts, .. order[at..]]));

        int[] pairs =
            CanHoldParts(variable) && shape.Length >= 3
                ? [.. Enumerable.Range(0, shape.Length).Where(i => shape[i] == 2)]
                : [];
        int last = Array.FindLastIndex(shape, length => length > 1);
        bool IsLast(int at) => at == last && at >= 2;
        return pairs
            .Where(IsLast)
            .SelectMany(WithPartsAt)
            .Concat(Families(shape, named))
            .Concat(pairs.Where(at => !IsLast(at) && shape.Length > 3).SelectMany(WithPartsAt));
    }

    private IEnumerable<IEnumerable<string[]>> Families(long[] shape, bool hasStandardName)
    {
        if (shape.Length == _standard.Length)
        {
            yield return Permutations(_standard);
        }
        else if (shape.Length == _standard.Length - 1)
        {
            // Either MATLAB left out a last axis of length 1, or this is one drop or one waveguide.
            bool cutShort = dropsTrailingOnes && !_kind.HasCoordinates && (hasStandardName || !_kind.IsComplex);
            yield return cutShort ? [_standard[..^1], .. Permutations(_standard[1..])] : Permutations(_standard[1..]);
        }

        // Otherwise the axes of length 1 stand for nothing, and the rest are some of the table's.
        foreach (string[] axes in Subsets(shape))
        {
            yield return Permutations(axes)
                .Select(order => new Queue<string>(order))
                .Select(names => shape.Select(length => length == 1 ? Unused : names.Dequeue()).ToArray());
        }
    }

    /// <summary>
    /// Which of the table's axes the long stored axes may be. One drop is likeliest, unless a long first axis leads
    /// many.
    /// </summary>
    private IEnumerable<string[]> Subsets(long[] shape)
    {
        int count = shape.Count(length => length != 1);
        bool firstLeads = shape.Length > _standard.Length && shape[0] > 1;
        bool secondFollows = firstLeads && shape[1] > 1;
        return Permutations(_standard)
            .Select(order => _standard.Except(order.Take(_standard.Length - count)).ToArray())
            .Where(axes => axes.Length == count && _kind.HasCoordinates == axes.Contains(Coordinates))
            .DistinctBy(axes => string.Join(',', axes))
            .OrderBy(axes => firstLeads && !axes.Contains(_standard[0]))
            .ThenBy(axes => secondFollows && !axes.Contains(_standard[1]));
    }
}
