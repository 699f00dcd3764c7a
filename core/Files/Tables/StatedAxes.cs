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
        TableKind.Pilots,
        TableKind.Truth,
    ];

    /// <summary>The order for a table, if one is stated.</summary>
    /// <param name="table">"users", "layout", "layouts", "channels", "beamformers", "pilots" or "truth".</param>
    public string? For(string table) => orders.FirstOrDefault(order => Suits(Kind(table), order));

    /// <summary>Checks that each order is the only one for one of these tables.</summary>
    /// <exception cref="InputException">One is not.</exception>
    public void RequireAllFor(params string[] tables)
    {
        if (orders.FirstOrDefault(order => !tables.Any(table => For(table) == order)) is not { } unused)
        {
            return;
        }

        string usual = string.Join(" or of ", tables.Select(table => string.Join(',', Kind(table).ArrayAxes)));
        string cause =
            tables is [] ? "has no array to describe"
            : tables.FirstOrDefault(table => Suits(Kind(table), unused)) is { } twice
                ? $"is a second order of the {twice}"
            : $"is not an order of {usual}, which is all that is read here";
        throw new InputException($"{InputException.Quote(unused)} {cause}", place: "--axes");
    }

    private static bool Suits(TableKind kind, string order)
    {
        TableKind[] forms =
            kind == TableKind.Layouts ? [kind.With(TableKind.Slot), TableKind.MomentLayouts]
            : kind.IsComplex ? [kind.With(TableKind.Subcarrier), kind.With(TableKind.Subcarrier).With(TableKind.Time)]
            : [kind];

        // An order with no instants is that of the pilots.
        bool mayBeOwn = kind != TableKind.Truth || order.Contains("instant", StringComparison.OrdinalIgnoreCase);
        return mayBeOwn && forms.Any(form => AxisOrder.Suits(form, order));
    }

    private static TableKind Kind(string table) => Names.Pick(table, Kinds, kind => kind.Name);
}
