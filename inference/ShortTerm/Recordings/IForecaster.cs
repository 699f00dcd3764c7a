using System.Numerics;

namespace PassML.Inference;

/// <summary>
/// A channel predictor, given one row after another at even intervals. <see cref="Predictor.Own"/> puts one of your own
/// wherever PassML's run. One that is <see cref="IDisposable"/> is disposed of after its last row.
/// </summary>
public interface IForecaster
{
    /// <summary>Takes the next row, and forecasts from the rows so far.</summary>
    /// <param name="row">The measured channel, with zeros for a user whose pilot was lost.</param>
    /// <param name="ahead">The times to forecast, in intervals after this row. There may be none.</param>
    /// <param name="forecasts">Receives a row for each of those.</param>
    /// <param name="variances">
    /// Receives their errors' variances. If it leaves them all zero, PassML estimates them.
    /// </param>
    void Advance(
        ReadOnlySpan<Complex> row,
        ReadOnlySpan<double> ahead,
        Span<Complex> forecasts,
        Span<double> variances
    );
}
