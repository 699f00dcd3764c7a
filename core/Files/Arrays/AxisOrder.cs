namespace PassML.Core;

/// <summary>Works out what each axis of a stored array means. An order is a list of axis names, one per stored axis.</summary>
internal sealed class AxisOrder(TableKind kind, int?[] expected, bool trailingOnes)
{
    private readonly string[] _standard = kind.ArrayAxes;

    /// <summary>The names in "user,drop,xyz", in their standard spelling.</summary>
    public static string[] Parse(string axes) =>
        [.. axes.ToLowerInvariant().Split([',', ' ', '[', ']'], StringSplitOptions.RemoveEmptyEntries)
            .Select(axis => axis is "xyz" or "coordinate" or "coord" or "2" or "3" ? "xy" : axis.TrimEnd('s'))];

    /// <summary>Whether a stated order is one for this kind of table. A single drop may have no drop axis.</summary>
    public static bool Suits(TableKind kind, string axes) =>
        Parse(axes) is var order && (order.Order().SequenceEqual(kind.ArrayAxes.Order()) || order.Order().SequenceEqual(kind.ArrayAxes.Where(axis => axis != "drop").Order()));

    /// <summary>The orders under which the shape is a usable table; the standard one, if it is among them, first.</summary>
    public List<string[]> Fitting(long[] shape)
    {
        List<string[]> orders = shape.Length == _standard.Length ? [.. Permutations(_standard)] : [];
        if (shape.Length == _standard.Length - 1)
        {
            // Either a last axis of length 1 was dropped, or this is one drop or one waveguide.
            orders.AddRange(trailingOnes && !kind.HasCoordinates ? [_standard] : []);
            orders.AddRange(Permutations(_standard[1..]));
        }

        // Orders that differ only in where the axes of length 1 go read the same values.
        return [.. orders.Where(order => Misfit(order, shape) is null).DistinctBy(order => string.Join(',', order.Where((_, i) => Length(shape, i) > 1)))];
    }

    /// <summary>The order to read the variable in.</summary>
    /// <exception cref="InputException">No order fits, or several do and nothing tells them apart.</exception>
    public string[] Choose(ArrayVariable variable, string? stated, string file)
    {
        long[] shape = variable.Shape;
        InputException Error(string cause) => new(cause, file, variable.ToString());
        if (stated is not null)
        {
            string[] order = Suits(kind, stated) ? Parse(stated) : throw Error($"the axes {InputException.Quote(stated)} must name each of {string.Join(',', _standard)} once");
            return Misfit(order, shape) is { } misfit ? throw Error($"as {string.Join(',', order)}, {misfit}") : order;
        }

        List<string[]> fitting = Fitting(shape);
        if (fitting is not [var first, ..])
        {
            throw Error($"as {string.Join(',', _standard)}, {Misfit(_standard, shape)}");
        }

        // The standard name promises the standard order. Under another name, only a long first axis bears it out.
        bool isStandard = _standard.AsSpan().EndsWith(first);
        bool promised = variable.Name is null || variable.Name.Equals(kind.Name, StringComparison.OrdinalIgnoreCase) || _standard[0] != "drop";
        bool dropsLead = shape.Length == _standard.Length && shape.Skip(1).All(length => length < shape[0]);
        if (fitting.Count > 1 && !(isStandard && (promised || dropsLead)))
        {
            throw Error($"the axis order is ambiguous; state it with --axes, such as --axes {string.Join(" or --axes ", fitting.Take(3).Select(order => string.Join(',', order)))}");
        }

        if (!isStandard || (fitting.Count > 1 && !dropsLead && _standard[0] == "drop" && shape.Max() > 32))
        {
            Notices.Raise($"{file}: {variable} is read as {string.Join(',', first)}; --axes states another order");
        }

        return first;
    }

    /// <summary>The length of a stored axis; those past the end have length 1.</summary>
    public static long Length(long[] shape, int axis) => axis >= 0 && axis < shape.Length ? shape[axis] : 1;

    private string? Misfit(string[] order, long[] shape)
    {
        if (shape.Length > order.Length || (shape.Length < order.Length && !trailingOnes))
        {
            return $"it needs {order.Length} axes, but has {shape.Length}";
        }

        foreach ((int i, string axis) in _standard.Index())
        {
            long length = Length(shape, Array.IndexOf(order, axis));
            string? misfit = axis == "xy" ? (length is 2 or 3 ? null : $"it has {length} coordinates instead of x, y or x, y, z")
                : expected.ElementAtOrDefault(i) is { } wanted && wanted != length ? $"it has {length} {axis}s, but the scenario has {wanted}"
                : length < 1 || length > TableKind.Limit(axis) ? $"it has {length} {axis}s, and the limits are 1 to {TableKind.Limit(axis)}" : null;
            if (misfit is not null)
            {
                return misfit;
            }
        }

        return null;
    }

    private static IEnumerable<string[]> Permutations(string[] axes) => axes.Length <= 1 ? [axes]
        : axes.SelectMany(first => Permutations([.. axes.Where(axis => axis != first)]).Select(rest => (string[])[first, .. rest]));
}
