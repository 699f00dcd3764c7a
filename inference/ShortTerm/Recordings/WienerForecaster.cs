using System.Numerics;
using System.Runtime.CompilerServices;
using static PassML.Inference.ShortTerm.Recordings.SpectrumTracker;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>
/// A Wiener filter that keeps learning a recording's statistics: a row's phases follow from the spectrum, and the
/// spectrum from the rows so rotated. PassML.Trainers writes the same as an ONNX graph, and a test holds the two
/// together.
/// </summary>
internal sealed class WienerForecaster(RowShape shape) : IForecaster
{
    /// <summary>
    /// On a channel that stands still, the filter needs some hundred rows to catch up with holding the last row. So the
    /// forecast has the share 1/(1 + (HoldsLead·E_hold/E_filter)^Sharpness) of that row, with E the recent errors.
    /// </summary>
    public const double HoldsLead = 2;

    public const double Sharpness = 12;

    /// <summary>Those errors are remembered over this many rows.</summary>
    public const double ErrorMemory = 8;

    private readonly SpectrumTracker _tracker = new();
    private readonly UserWindow[] _windows =
    [
        .. Enumerable.Range(0, shape.Users).Select(_ => new UserWindow(shape.PerUser)),
    ];
    private readonly Complex[] _own = new Complex[shape.PerUser];
    private readonly LaneMatrix _covariance = new(Ages, Ages);
    private (double Filter, double Hold) _errors; // of an entry, at unit power
    private long _rows;

    /// <summary>The noise over the rows' mean power.</summary>
    public double NoiseShare => _tracker.Noise;

    /// <summary>The variance of the noise on a user's entries.</summary>
    public double NoiseOf(int k) => NoiseShare * _windows[k].Power;

    private double HoldShare =>
        _errors.Filter > 0 ? 1 / (1 + Math.Pow(HoldsLead * _errors.Hold / _errors.Filter, Sharpness)) : 0;

    [MethodImpl(Simd.Hot)]
    public void Advance(
        ReadOnlySpan<Complex> row,
        ReadOnlySpan<double> ahead,
        Span<Complex> forecasts,
        Span<double> variances
    )
    {
        List<UserWindow> received = [];
        foreach ((int k, UserWindow window) in _windows.Index())
        {
            for (int entry = 0; entry < _own.Length; entry++)
            {
                _own[entry] = row[shape.IndexOf(k, entry)];
            }

            if (window.Add(_own, _tracker.Inverse, _rows, shape.IsCoherent, HoldShare))
            {
                received.Add(window);
            }
        }

        AddErrors(received);
        for (int instant = 0; instant < ahead.Length; instant++)
        {
            Forecast(ahead[instant], forecasts[(instant * shape.Length)..], variances[(instant * shape.Length)..]);
        }

        if (_rows >= Ages - 1 && received.Count > 0)
        {
            Learn(received);
        }

        _rows++;
    }

    private void AddErrors(List<UserWindow> received)
    {
        if (received.Count > 0)
        {
            double filter = received.Average(window => window.Errors.Filter / window.Power) / shape.PerUser;
            double hold = received.Average(window => window.Errors.Hold / window.Power) / shape.PerUser;
            _errors = (
                double.Lerp(_errors.Filter, filter, 1 / ErrorMemory),
                double.Lerp(_errors.Hold, hold, 1 / ErrorMemory)
            );
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Forecast(double ahead, Span<Complex> forecast, Span<double> variances)
    {
        Span<Complex> taps = stackalloc Complex[Ages];
        double holdShare = HoldShare;
        double variance = double.Lerp(_tracker.Filter(ahead, taps), _errors.Hold * ahead, holdShare);
        foreach (ref Complex tap in taps)
        {
            tap *= 1 - holdShare;
        }

        taps[0] += holdShare;
        foreach ((int k, UserWindow window) in _windows.Index())
        {
            LaneMatrix filtered = window.Filter(taps);
            for (int entry = 0; entry < shape.PerUser; entry++)
            {
                int i = shape.IndexOf(k, entry);
                (forecast[i], variances[i]) = (filtered[0, entry], variance * window.Power);
            }
        }
    }

    private void Learn(List<UserWindow> received)
    {
        double share = 1.0 / (received.Count * shape.PerUser);
        for (int d = 0; d < Ages; d++)
        {
            _covariance.ClearRow(d);
            foreach (UserWindow window in received)
            {
                _covariance.AddToRow(d, share / window.Power, window.Gram, d);
            }
        }

        _tracker.Learn(_covariance, _rows);
    }
}
