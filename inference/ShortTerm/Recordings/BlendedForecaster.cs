using System.Numerics;
using System.Runtime.CompilerServices;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>
/// The learned predictor on a recording. The long-memory Wiener filter suits steady statistics, the network's short
/// window suits tones that come and go, and holding suits a channel that stands still. The forecast is their mean,
/// with weights ∝ (recent squared error)^−Sharpness.
/// </summary>
internal sealed class BlendedForecaster : IForecaster, IDisposable
{
    // The experts, by their place in each list.
    private const int Wiener = 0;
    private const int Network = 1;
    private const int Hold = 2;
    private const int Experts = 3;

    /// <summary>With this exponent, an expert that is 0.5 dB worse counts a quarter as much.</summary>
    private const double Sharpness = 12;

    /// <summary>Errors are remembered over this many rows.</summary>
    private const double Memory = 100;

    /// <summary>A variance is the recent squared error less the noise, but at least this share of the former.</summary>
    private const double LeastShareOfMiss = 0.1;

    private readonly RowShape _shape;
    private readonly SharedWiener _shared;
    private readonly WienerForecaster _wiener;
    private readonly WindowForecaster _network;
    private readonly HoldForecaster _hold;
    private readonly List<Pending> _pending = [];
    private readonly List<RecentErrors> _recent = []; // one for each of the times ahead
    private long _rows;

    public BlendedForecaster(RowShape shape, Predictor network, SharedWiener wiener)
    {
        _shape = shape;
        (_shared, _wiener) = (wiener, wiener.Filter);
        _network = new(shape, network, _wiener);
        _hold = new(shape);
    }

    public void Advance(
        ReadOnlySpan<Complex> row,
        ReadOnlySpan<double> ahead,
        Span<Complex> forecasts,
        Span<double> variances
    )
    {
        foreach (Pending due in _pending.Where(pending => pending.Row == _rows))
        {
            Score(due, row);
        }

        _pending.RemoveAll(pending => pending.Row == _rows);

        int length = forecasts.Length;
        Complex[][] experts = [.. Enumerable.Range(0, Experts).Select(_ => new Complex[length])];
        double[] unused = new double[length];
        _shared.Advance(row, ahead, experts[Wiener], variances);
        _network.Advance(row, ahead, experts[Network], unused);
        _hold.Advance(row, ahead, experts[Hold], unused);

        for (int instant = 0; instant < ahead.Length; instant++)
        {
            Range own = (instant * _shape.Length)..((instant + 1) * _shape.Length);
            Complex[][] proposals = [.. experts.Select(expert => expert[own])];
            _recent.AddRange(instant < _recent.Count ? [] : [new RecentErrors(_shape.Users)]);
            Blend(proposals, _recent[instant], forecasts[own], variances[own]);

            long target = _rows + (long)Math.Clamp(Math.Round(ahead[instant]), 1, Memory);
            _pending.Add(new(target, _recent[instant], [.. proposals, forecasts[own].ToArray()]));
        }

        _rows++;
    }

    public void Dispose() => _network.Dispose();

    /// <summary>
    /// Each expert's share. One user's errors are noisy, so the mean over all users is added to them.
    /// </summary>
    private static void SharesOf(double[] own, ReadOnlySpan<double> usual, Span<double> shares)
    {
        double least = double.MaxValue;
        for (int expert = 0; expert < Experts; expert++)
        {
            shares[expert] = usual[expert] + own[expert] + Simd.Tiny;
            least = Math.Min(least, shares[expert]);
        }

        double sum = 0;
        foreach (ref double share in shares)
        {
            share = Math.Pow(least / share, Sharpness);
            sum += share;
        }

        foreach (ref double share in shares)
        {
            share /= sum;
        }
    }

    /// <summary>Rotates each proposal to the Wiener filter's phase, and writes their weighted mean.</summary>
    [MethodImpl(Simd.Hot)]
    private void Blend(Complex[][] proposals, RecentErrors recent, Span<Complex> forecast, Span<double> variances)
    {
        Span<double> usual = stackalloc double[Experts];
        foreach (double[] ofUser in recent.Errors)
        {
            for (int expert = 0; expert < Experts; expert++)
            {
                usual[expert] += ofUser[expert] / _shape.Users;
            }
        }

        forecast.Clear();
        Span<double> shares = stackalloc double[Experts];
        for (int k = 0; k < _shape.Users; k++)
        {
            SharesOf(recent.Errors[k], usual, shares);
            for (int expert = 0; expert < Experts; expert++)
            {
                // Where rows keep their phase, only the network has lost it.
                Complex overlap =
                    _shape.IsCoherent && expert != Network
                        ? 1
                        : _shape.Overlap(k, proposals[Wiener], proposals[expert]);
                Complex rotation = overlap == 0 ? 1 : overlap / overlap.Magnitude;
                Complex factor = rotation * shares[expert];
                Complex[] proposal = proposals[expert];
                for (int first = k * _shape.Antennas; first < proposal.Length; first += _shape.Entries)
                {
                    for (int i = first; i < first + _shape.Antennas; i++)
                    {
                        forecast[i] += proposal[i] * factor;
                        proposal[i] *= rotation;
                    }
                }
            }

            double missed = recent.Errors[k][Experts] * _wiener.NoiseOf(k) / _wiener.NoiseShare;
            double variance = Math.Max(missed - _wiener.NoiseOf(k), LeastShareOfMiss * missed);
            for (
                int first = k * _shape.Antennas;
                recent.Counts[k] > 0 && first < variances.Length;
                first += _shape.Entries
            )
            {
                variances.Slice(first, _shape.Antennas).Fill(variance);
            }
        }
    }

    private void Score(Pending due, ReadOnlySpan<Complex> row)
    {
        for (int k = 0; k < _shape.Users; k++)
        {
            double usualPower = _wiener.NoiseOf(k) / _wiener.NoiseShare * _shape.PerUser;
            if (usualPower == 0 || _shape.PowerOf(k, row) == 0)
            {
                continue;
            }

            // The first rows say little of a filter that is still learning, so they are soon forgotten.
            double step = 1 / Math.Min(1 + due.RecentErrors.Counts[k]++ / SpectrumTracker.RowsPerMemory, Memory);
            double[] errors = due.RecentErrors.Errors[k];
            for (int expert = 0; expert <= Experts; expert++)
            {
                errors[expert] += (_shape.ErrorOf(k, due.Forecasts[expert], row) / usualPower - errors[expert]) * step;
            }
        }
    }

    /// <summary>The experts' forecasts of a later row, and then their blend.</summary>
    private sealed record Pending(long Row, RecentErrors RecentErrors, Complex[][] Forecasts);

    /// <summary>The recent errors of the experts and of their blend, [user][expert], over each user's power.</summary>
    private sealed class RecentErrors(int users)
    {
        public double[][] Errors { get; } = [.. Enumerable.Range(0, users).Select(_ => new double[Experts + 1])];

        public long[] Counts { get; } = new long[users];
    }
}
