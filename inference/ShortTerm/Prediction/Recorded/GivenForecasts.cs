using System.Numerics;
using System.Runtime.InteropServices;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.ShortTerm.Prediction.Recorded;

/// <summary>Forecasts that were made elsewhere, for the moments of a file of pilots in their order.</summary>
internal sealed class GivenForecasts : IDisposable
{
    private readonly TableReader _forecasts;
    private readonly TableReader? _variances;

    /// <param name="path">A file of forecasts [moment, instant, user, waveguide], and perhaps their variances.</param>
    /// <param name="pilots">The moments.</param>
    public GivenForecasts(string path, PilotFile pilots)
    {
        TableReader Open(string table, TableKind kind) =>
            TableReader.Open(
                table,
                new(pilots.Cell.Shape.KindOf(kind))
                {
                    Expected = [(int)pilots.Count, pilots.Instants, .. pilots.Cell.Shape.Axes],
                    ExpectedBy = "the pilots have",
                    PrefersStandardAxes = true,
                }
            );

        _forecasts = Open(path, TableKind.Forecasts);
        using Stream stream = InputFile.OpenTable(_forecasts.File);
        using ArrayFile? arrays = ArrayFile.Open(stream, _forecasts.File);
        if (arrays?.Variables.Exists(array => array.Name == TableKind.Variances.Name) == true)
        {
            _variances = Open($"{_forecasts.File}:{TableKind.Variances.Name}", TableKind.Variances);
            return;
        }

        Notices.Raise($"{_forecasts.File}: it has no 'variances', so the beamformers take its forecasts as exact");
    }

    /// <summary>The next moment, with the file's forecast in place of a predictor's.</summary>
    public PilotExample AddTo(PilotExample moment)
    {
        ChannelForecast forecast = new(new Complex[moment.Truth.Length], new double[moment.Truth.Length]);
        _forecasts.Read(MemoryMarshal.Cast<Complex, double>(forecast.Channels.AsSpan()));
        _variances?.Read(forecast.Variances);
        return Array.TrueForAll(forecast.Variances, variance => variance >= 0)
            ? moment.WithForecast(forecast)
            : throw new InputException("a variance is negative", _forecasts.File, TableKind.Variances.Name);
    }

    public void Dispose()
    {
        _forecasts.Dispose();
        _variances?.Dispose();
    }
}
