using System.Numerics;
using static PassML.Inference.ShortTerm.Recordings.SpectrumTracker;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>
/// A Wiener filter that keeps learning a recording's statistics: a row's phases follow from the spectrum, and the
/// spectrum from the rows so rotated. PassML.Trainers writes the same as an ONNX graph, and a test holds the two
/// together.
/// </summary>
internal sealed class WienerForecaster(RowShape shape) : IForecaster
{
    private readonly SpectrumTracker _tracker = new();
    private readonly UserWindow[] _windows =
    [
        .. Enumerable.Range(0, shape.Users).Select(_ => new UserWindow(shape.PerUser)),
    ];
    private readonly Complex[] _own = new Complex[shape.PerUser];
    private readonly Complex[] _covariance = new Complex[Ages * Ages];
    private long _rows;

    /// <summary>The noise over the rows' mean power.</summary>
    public double NoiseShare => _tracker.Noise;

    /// <summary>The variance of the noise on a user's entries.</summary>
    public double NoiseOf(int k) => NoiseShare * _windows[k].Power;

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

            if (window.Add(_own, _tracker.Inverse, _rows, shape.IsCoherent))
            {
                received.Add(window);
            }
        }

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

    private void Forecast(double ahead, Span<Complex> forecast, Span<double> variances)
    {
        (Complex[] taps, double variance) = _tracker.Filter(ahead);
        foreach ((int k, UserWindow window) in _windows.Index())
        {
            for (int entry = 0; entry < shape.PerUser; entry++)
            {
                forecast[shape.IndexOf(k, entry)] = window.Filtered(taps, entry);
                variances[shape.IndexOf(k, entry)] = variance * window.Power;
            }
        }
    }

    private void Learn(List<UserWindow> received)
    {
        double share = 1.0 / (received.Count * shape.PerUser);
        Array.Clear(_covariance);
        foreach (UserWindow window in received)
        {
            for (int i = 0; i < _covariance.Length; i++)
            {
                _covariance[i] += window.Gram[i] * share;
            }
        }

        _tracker.Learn(_covariance, _rows);
    }
}
