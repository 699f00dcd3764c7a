using System.Numerics;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>
/// One Wiener filter for all the predictors that need it, for its forecasts or for its estimate of the noise. Its owner
/// gives it each row first, and as a forecaster it then only repeats what it made of that.
/// </summary>
internal sealed class SharedWiener(RowShape shape) : IForecaster
{
    private RowForecast _latest = new([], []);

    public WienerForecaster Filter { get; } = new(shape);

    public void Take(ReadOnlySpan<Complex> row, ReadOnlySpan<double> ahead) =>
        _latest = RowForecast.From(Filter, row, ahead);

    public void Advance(
        ReadOnlySpan<Complex> row,
        ReadOnlySpan<double> ahead,
        Span<Complex> forecasts,
        Span<double> variances
    ) => _latest.CopyFirstTo(forecasts, variances);
}
