using System.Numerics;
using PassML.Inference.ShortTerm.Prediction;

namespace PassML.Inference.ShortTerm.Recordings.Own;

/// <summary>
/// Gives a forecaster an unbroken series: a user's row that was lost is replaced by its own forecast of it.
/// </summary>
internal sealed class LostRowFiller(IForecaster inner, RowShape shape) : IForecaster, IDisposable
{
    /// <summary>
    /// After this many lost rows the user has left, and a forecaster that feeds on itself may diverge.
    /// </summary>
    private const int MostFilled = PilotHistory.MostRounds - 1;

    private readonly int[] _lostInARow = [.. Enumerable.Repeat(MostFilled, shape.Users)];
    private Complex[] _next = new Complex[shape.Length];

    public void Advance(
        ReadOnlySpan<Complex> row,
        ReadOnlySpan<double> ahead,
        Span<Complex> forecasts,
        Span<double> variances
    )
    {
        Complex[] filled = [.. row];
        for (int k = 0; k < shape.Users; k++)
        {
            _lostInARow[k] = shape.PowerOf(k, row) > 0 ? 0 : _lostInARow[k] + 1;
            for (int entry = 0; _lostInARow[k] is > 0 and <= MostFilled && entry < shape.PerUser; entry++)
            {
                filled[shape.IndexOf(k, entry)] = _next[shape.IndexOf(k, entry)];
            }
        }

        double[] asked = ahead.Contains(1.0) ? [.. ahead] : [.. ahead, 1];
        RowForecast all = RowForecast.From(inner, filled, asked);
        all.CopyFirstTo(forecasts, variances);
        _next = all.Values.AsSpan(Array.IndexOf(asked, 1.0) * row.Length, row.Length).ToArray();
    }

    public void Dispose() => (inner as IDisposable)?.Dispose();
}
