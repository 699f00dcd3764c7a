using System.Numerics;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>A forecaster with the Wiener filter that it needs, where there is no other to share that with.</summary>
internal sealed class LoneForecaster(SharedWiener wiener, IForecaster forecaster) : IForecaster, IDisposable
{
    public void Advance(
        ReadOnlySpan<Complex> row,
        ReadOnlySpan<double> ahead,
        Span<Complex> forecasts,
        Span<double> variances
    )
    {
        wiener.Take(row, ahead);
        forecaster.Advance(row, ahead, forecasts, variances);
    }

    public void Dispose() => (forecaster as IDisposable)?.Dispose();
}
