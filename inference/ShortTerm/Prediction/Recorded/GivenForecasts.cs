using System.Numerics;
using System.Runtime.InteropServices;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.ShortTerm.Prediction.Recorded;

/// <summary>Forecasts that were made elsewhere, for the moments of a file of pilots in their order.</summary>
internal sealed class GivenForecasts : IDisposable
{
    private readonly TableReader _forecasts;
    private readonly TableReader? _variances;
    private ChannelForecaster? _wiener;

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

        Notices.Raise($"{_forecasts.File}: it has no 'variances', so they are estimated from the pilots");
    }

    /// <summary>The next moment, with the file's forecast in place of a predictor's.</summary>
    public PilotExample AddTo(PilotExample moment)
    {
        ChannelForecast forecast = new(new Complex[moment.Truth.Length], new double[moment.Truth.Length]);
        _forecasts.Read(MemoryMarshal.Cast<Complex, double>(forecast.Channels.AsSpan()));
        if (_variances is null)
        {
            EstimateVariances(moment, forecast);
        }

        _variances?.Read(forecast.Variances);
        return Array.TrueForAll(forecast.Variances, variance => variance >= 0)
            ? moment.WithForecast(forecast)
            : throw new InputException("a variance is negative", _forecasts.File, TableKind.Variances.Name);
    }

    public void Dispose()
    {
        _forecasts.Dispose();
        _variances?.Dispose();
        _wiener?.Dispose();
    }

    /// <summary>
    /// A moment that stands alone has no past errors. Given the pilots, the channel has the Wiener filter's mean and
    /// variance, so another forecast is expected to miss by that variance plus its squared distance from that mean.
    /// </summary>
    private void EstimateVariances(PilotExample moment, ChannelForecast given)
    {
        RowShape shape = moment.Cell.Shape;
        ChannelForecast likeliest = (_wiener ??= new(moment.Cell, Predictor.Wiener)).Forecast(moment.History);
        for (int first = 0; first < given.Channels.Length; first += shape.Length)
        {
            for (int k = 0; k < shape.Users; k++)
            {
                Complex rotation = shape.RotationTo(k, likeliest.Channels.AsSpan(first), given.Channels.AsSpan(first));
                for (int entry = 0; entry < shape.PerUser; entry++)
                {
                    int i = first + shape.IndexOf(k, entry);
                    Complex distance = given.Channels[i] * rotation - likeliest.Channels[i];
                    given.Variances[i] = likeliest.Variances[i] + BeamformerBatch.PowerOf([distance]);
                }
            }
        }
    }
}
