namespace PassML.Studies;

/// <summary>How the figures of plans, simulations, sweeps, forecasts and training are drawn.</summary>
public static class FigureStyle
{
    private static readonly AsyncLocal<bool> Column = new();

    internal static bool IsForColumn => Column.Value;

    /// <summary>
    /// Until the result is disposed of, the calling code's figures are drawn for a paper's column: 3.5 inches wide,
    /// with their panels one above another, and with a marker on every curve so that it can be told in grey.
    /// </summary>
    public static IDisposable ForColumn()
    {
        Scope scope = new(Column.Value);
        Column.Value = true;
        return scope;
    }

    private sealed class Scope(bool outer) : IDisposable
    {
        public void Dispose() => Column.Value = outer;
    }
}
