namespace PassML.Core;

/// <summary>Axis orders for several arrays at once, each matched to its table by the names of its axes.</summary>
/// <param name="orders">Such as "user,drop,xy" and "antenna,waveguide".</param>
public sealed class StatedAxes(IReadOnlyList<string> orders)
{
    private static readonly TableKind[] Kinds =
    [
        TableKind.Users,
        TableKind.Layout,
        TableKind.Layouts,
        TableKind.Channels,
        TableKind.Beamformers,
    ];

    /// <summary>The order for a table, if one is stated.</summary>
    /// <param name="table">"users", "layout", "layouts", "channels" or "beamformers".</param>
    public string? For(string table) => orders.FirstOrDefault(order => Suits(Kind(table), order));

    /// <summary>Checks that each order is for one of these tables.</summary>
    /// <exception cref="InputException">One is not.</exception>
    public void RequireAllFor(params string[] tables)
    {
        if (orders.FirstOrDefault(order => !tables.Any(table => Suits(Kind(table), order))) is { } wrong)
        {
            string usual = string.Join(" or of ", tables.Select(table => string.Join(',', Kind(table).ArrayAxes)));
            throw new InputException($"{InputException.Quote(wrong)} is not an order of {usual}", place: "--axes");
        }
    }

    private static bool Suits(TableKind kind, string order)
    {
        string? extra =
            kind == TableKind.Layouts ? TableKind.Slot
            : kind.IsComplex ? TableKind.Subcarrier
            : null;
        return AxisOrder.Suits(extra is null ? kind : kind.With(extra), order);
    }

    private static TableKind Kind(string table) => Names.Pick(table, Kinds, kind => kind.Name);
}
