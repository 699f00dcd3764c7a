using System.Numerics;
using PassML.Inference.ShortTerm.Prediction;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>
/// Runs a predictor for pilot rounds on a recording, with the last 16 rows as its window.
/// </summary>
/// <param name="shape">The axes of a row.</param>
/// <param name="predictor">A predictor that has a kernel for pilot rounds.</param>
/// <param name="shared">Estimates the noise, and is given each row first. Null for a filter of its own.</param>
internal sealed class WindowForecaster(RowShape shape, Predictor predictor, WienerForecaster? shared = null)
    : IForecaster
{
    private readonly WienerForecaster _noise = shared ?? new(shape);
    private readonly ChannelForecaster _forecaster = new(new(shape), predictor);
    private readonly Queue<Complex[]> _rows = [];

    public void Advance(
        ReadOnlySpan<Complex> row,
        ReadOnlySpan<double> ahead,
        Span<Complex> forecasts,
        Span<double> variances
    )
    {
        if (shared is null)
        {
            _noise.Advance(row, [], [], []);
        }

        _rows.Enqueue(row.ToArray());
        if (_rows.Count > PilotHistory.MostRounds)
        {
            _rows.Dequeue();
        }

        if (ahead.IsEmpty)
        {
            return;
        }

        double[] deviations = [.. Enumerable.Range(0, shape.Users).Select(k => Math.Sqrt(_noise.NoiseOf(k)))];
        ChannelForecast forecast = _forecaster.Forecast(HistoryOf(shape, _rows, deviations, [.. ahead]));
        for (int i = 0; i < forecasts.Length; i++)
        {
            double deviation = deviations[shape.UserOf(i)];
            forecasts[i] = forecast.Channels[i] * deviation;
            variances[i] = forecast.Variances[i] * deviation * deviation;
        }
    }

    /// <summary>Rows, oldest first, as the radio's predictors take them. Nobody's place is known, or needed.</summary>
    public static PilotHistory HistoryOf(
        RowShape shape,
        IEnumerable<Complex[]> rows,
        double[] deviations,
        double[] ahead
    ) => new(shape, InUnitsOfNoise(shape, rows, deviations), ahead, Layouts: [], new Position[shape.Users]);

    /// <summary>Rows, over the deviation of each user's noise.</summary>
    public static Complex[] InUnitsOfNoise(RowShape shape, IEnumerable<Complex[]> rows, double[] deviations) =>
        [.. rows.SelectMany(row => row).Select((entry, i) => entry == 0 ? 0 : entry / deviations[shape.UserOf(i)])];
}

/// <summary>Each user's last received row. The variance s rows ahead is s times its last squared change.</summary>
internal sealed class HoldForecaster(RowShape shape) : IForecaster
{
    private readonly Complex[] _held = new Complex[shape.Length];
    private readonly double[] _change = new double[shape.Users];

    public void Advance(
        ReadOnlySpan<Complex> row,
        ReadOnlySpan<double> ahead,
        Span<Complex> forecasts,
        Span<double> variances
    )
    {
        for (int k = 0; k < shape.Users; k++)
        {
            bool isReceived = shape.PowerOf(k, row) > 0;
            _change[k] = isReceived ? shape.ErrorOf(k, _held, row) / shape.PerUser : _change[k];
            for (int entry = 0; isReceived && entry < shape.PerUser; entry++)
            {
                _held[shape.IndexOf(k, entry)] = row[shape.IndexOf(k, entry)];
            }
        }

        for (int i = 0; i < forecasts.Length; i++)
        {
            forecasts[i] = _held[i % shape.Length];
            variances[i] = _change[shape.UserOf(i)] * ahead[i / shape.Length];
        }
    }
}
