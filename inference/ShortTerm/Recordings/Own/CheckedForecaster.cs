using System.Numerics;

namespace PassML.Inference.ShortTerm.Recordings.Own;

/// <summary>
/// Someone else's forecaster, with its forecasts checked against the rows that then arrive. While it gives no
/// variances, they are estimated from those errors, as <c>hold</c>'s are on the link: an entry's recent squared error
/// at the nearest whole number of rows, scaled by the square of the time ahead.
/// </summary>
/// <param name="inner">The forecaster.</param>
/// <param name="shape">The axes of a row.</param>
/// <param name="name">The predictor's name, for messages.</param>
/// <param name="comparison">Is given its forecasts one row ahead.</param>
internal sealed class CheckedForecaster(IForecaster inner, RowShape shape, string name, HoldComparison comparison)
    : IForecaster,
        IDisposable
{
    /// <summary>In rows. An entry's error comes and goes with its fading, so a short memory serves best.</summary>
    private const double Memory = 2;

    private readonly List<(long Row, int Horizon, Complex[] Forecast)> _pending = [];
    private readonly Dictionary<int, double[]> _squaredErrors = []; // by horizon, for each entry; NaN before the first
    private bool _givesVariances;
    private long _rows;

    public void Advance(
        ReadOnlySpan<Complex> row,
        ReadOnlySpan<double> ahead,
        Span<Complex> forecasts,
        Span<double> variances
    )
    {
        Score(row);

        int[] horizons = [.. ahead.ToArray().Select(HorizonOf).Where(_ => !_givesVariances).Append(1).Distinct()];
        double[] asked = [.. ahead, .. horizons.Select(rows => (double)rows).Except(ahead.ToArray())];
        RowForecast all = RowForecast.From(inner, row, asked);
        ScenarioRules.Require(
            Array.TrueForAll(all.Values, Complex.IsFinite)
                && Array.TrueForAll(all.Variances, variance => variance is >= 0 and <= double.MaxValue),
            $"predictor {name}",
            $"it gave a forecast that is not finite, or a variance that is negative or not finite"
        );
        all.CopyFirstTo(forecasts, variances);

        foreach (int horizon in horizons)
        {
            int first = Array.IndexOf(asked, (double)horizon) * row.Length;
            _pending.Add((_rows + horizon, horizon, all.Values[first..(first + row.Length)]));
        }

        _givesVariances |= all.Variances.ContainsAnyExcept(0.0);
        for (int instant = 0; !_givesVariances && instant < ahead.Length; instant++)
        {
            Estimate(row, ahead[instant], variances.Slice(instant * row.Length, row.Length));
        }

        _rows++;
    }

    public void Dispose() => (inner as IDisposable)?.Dispose();

    private static int HorizonOf(double ahead) => (int)Math.Clamp(Math.Round(ahead), 1, SpectrumTracker.FurthestAhead);

    private void Score(ReadOnlySpan<Complex> row)
    {
        Complex[]? fromLastRow = null;
        foreach ((_, int horizon, Complex[] forecast) in _pending.Where(pending => pending.Row == _rows))
        {
            fromLastRow = horizon == 1 ? forecast : fromLastRow;
            if (!_givesVariances)
            {
                _squaredErrors.TryAdd(horizon, [.. Enumerable.Repeat(double.NaN, row.Length)]);
                AddErrors(forecast, row, _squaredErrors[horizon]);
            }
        }

        comparison.Add(row, fromLastRow);
        _pending.RemoveAll(pending => pending.Row == _rows);
    }

    private void AddErrors(Complex[] forecast, ReadOnlySpan<Complex> row, double[] squaredErrors)
    {
        for (int k = 0; k < shape.Users; k++)
        {
            Complex rotation =
                shape.IsCoherent ? 1
                : shape.Noise > 0 ? RotationOfStrongest(k, row, forecast)
                : shape.RotationTo(k, row, forecast);
            bool isReceived = shape.PowerOf(k, row) > 0;
            for (int entry = 0; isReceived && entry < shape.PerUser; entry++)
            {
                int i = shape.IndexOf(k, entry);
                double squared = BeamformerBatch.PowerOf([row[i] - forecast[i] * rotation]);
                squaredErrors[i] = double.IsNaN(squaredErrors[i])
                    ? squared
                    : double.Lerp(squaredErrors[i], squared, 1 / Memory);
            }
        }
    }

    /// <summary>
    /// On pilots, our own predictors take their errors with the phase of the user's strongest waveguide right.
    /// </summary>
    private Complex RotationOfStrongest(int k, ReadOnlySpan<Complex> row, Complex[] forecast)
    {
        Complex[] overlaps = new Complex[shape.Antennas];
        for (int entry = 0; entry < shape.PerUser; entry++)
        {
            int i = shape.IndexOf(k, entry);
            overlaps[entry % shape.Antennas] += row[i] * Complex.Conjugate(forecast[i]);
        }

        Complex strongest = overlaps.MaxBy(Complex.Abs);
        return strongest == 0 ? 1 : strongest / strongest.Magnitude;
    }

    private void Estimate(ReadOnlySpan<Complex> row, double ahead, Span<double> variances)
    {
        int horizon = HorizonOf(ahead);
        double[]? squaredErrors = _squaredErrors.GetValueOrDefault(horizon);
        double growth = Math.Pow(ahead / horizon, 2);
        for (int i = 0; i < row.Length; i++)
        {
            // A forecast that has never been checked may be wrong by all of its entry's power.
            double squared = squaredErrors?[i] ?? double.NaN;
            variances[i] = shape.Noise + (double.IsNaN(squared) ? BeamformerBatch.PowerOf([row[i]]) : squared * growth);
        }
    }
}
