using System.Numerics;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>The forecast of a row, or of several one after another, and the variances of its errors.</summary>
internal sealed record RowForecast(Complex[] Values, double[] Variances)
{
    /// <summary>Gives a forecaster its next row, and returns a row for each time ahead.</summary>
    public static RowForecast From(IForecaster forecaster, ReadOnlySpan<Complex> row, ReadOnlySpan<double> ahead)
    {
        RowForecast forecast = new(new Complex[ahead.Length * row.Length], new double[ahead.Length * row.Length]);
        forecaster.Advance(row, ahead, forecast.Values, forecast.Variances);
        return forecast;
    }

    public IEnumerable<RowForecast> Split(int rowLength) =>
        from row in Enumerable.Range(0, Values.Length / rowLength)
        let own = (row * rowLength)..((row + 1) * rowLength)
        select new RowForecast(Values[own], Variances[own]);

    /// <summary>Fills both from its first rows.</summary>
    public void CopyFirstTo(Span<Complex> forecasts, Span<double> variances)
    {
        Values.AsSpan(0, forecasts.Length).CopyTo(forecasts);
        Variances.AsSpan(0, variances.Length).CopyTo(variances);
    }
}
