using System.Numerics;
using System.Runtime.CompilerServices;
using PassML.Inference.ShortTerm.Prediction;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>
/// Runs a predictor for pilot rounds on a recording, with the last 16 rows as its window.
/// </summary>
/// <param name="shape">The axes of a row.</param>
/// <param name="predictor">A predictor that has a kernel for pilot rounds.</param>
/// <param name="noise">Estimates the noise, and is given each row first.</param>
internal sealed class WindowForecaster(RowShape shape, Predictor predictor, WienerForecaster noise)
    : IForecaster,
        IDisposable
{
    private readonly ChannelForecaster _forecaster = new(new(shape), predictor);
    private readonly Queue<Complex[]> _rows = [];

    public void Advance(
        ReadOnlySpan<Complex> row,
        ReadOnlySpan<double> ahead,
        Span<Complex> forecasts,
        Span<double> variances
    )
    {
        _rows.Enqueue(row.ToArray());
        if (_rows.Count > PilotHistory.MostRounds)
        {
            _rows.Dequeue();
        }

        if (ahead.IsEmpty)
        {
            return;
        }

        double[] deviations = [.. Enumerable.Range(0, shape.Users).Select(k => Math.Sqrt(noise.NoiseOf(k)))];
        ChannelForecast forecast = _forecaster.Forecast(HistoryOf(shape, _rows, deviations, [.. ahead]));
        forecast.Channels.CopyTo(forecasts);
        forecast.Variances.CopyTo(variances);
        shape.Scale(forecasts, deviations);
        shape.Scale(variances, Array.ConvertAll(deviations, deviation => deviation * deviation));
    }

    public void Dispose() => _forecaster.Dispose();

    /// <summary>Rows, oldest first, as the radio's predictors take them. Nobody's place is known, or needed.</summary>
    public static PilotHistory HistoryOf(
        RowShape shape,
        IReadOnlyCollection<Complex[]> rows,
        double[] deviations,
        double[] ahead
    ) => new(shape, InUnitsOfNoise(shape, rows, deviations), ahead, Layouts: [], new Position[shape.Users]);

    /// <summary>Rows, over the deviation of each user's noise.</summary>
    [MethodImpl(Simd.Hot)]
    public static Complex[] InUnitsOfNoise(RowShape shape, IReadOnlyCollection<Complex[]> rows, double[] deviations)
    {
        Complex[] scaled = new Complex[rows.Count * shape.Length];
        foreach ((int t, Complex[] row) in rows.Index())
        {
            row.CopyTo(scaled, t * shape.Length);
        }

        shape.Scale(scaled, Array.ConvertAll(deviations, deviation => deviation > 0 ? 1 / deviation : 0));
        return scaled;
    }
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
            for (int first = k * shape.Antennas; isReceived && first < shape.Length; first += shape.Entries)
            {
                row.Slice(first, shape.Antennas).CopyTo(_held.AsSpan(first));
            }
        }

        for (int instant = 0; instant < ahead.Length; instant++)
        {
            _held.CopyTo(forecasts[(instant * shape.Length)..]);
            variances.Slice(instant * shape.Length, shape.Length).Fill(ahead[instant]);
        }

        shape.Scale(variances, _change);
    }
}
