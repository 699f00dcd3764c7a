namespace PassML.Inference.ShortTerm.Prediction.Recorded;

/// <summary>
/// A base station whose forecasts were made elsewhere, for the moments of a file of pilots in their order.
/// </summary>
internal sealed class GivenForecasts : IBaseStation
{
    private readonly Scenario _scenario;
    private readonly TableReader _forecasts;
    private readonly TableReader? _variances;
    private readonly IBaseStation _station;

    /// <param name="path">
    /// A file with forecasts [moment, instant, user, waveguide], and perhaps their variances.
    /// </param>
    /// <param name="pilots">The moments.</param>
    /// <param name="scenario">Their room.</param>
    /// <param name="station">What serves them. It is disposed of with this.</param>
    public GivenForecasts(string path, PilotFile pilots, Scenario scenario, IBaseStation station)
    {
        (_scenario, _station) = (scenario, station);
        int?[] expected =
        [
            (int)pilots.Count,
            pilots.Instants,
            .. scenario.BandAxis,
            scenario.Users.Count,
            scenario.Waveguides.Count,
        ];
        TableReader Open(string table, TableKind kind) =>
            TableReader.Open(
                table,
                new(kind.OnBand(scenario.Subcarriers))
                {
                    Expected = expected,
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

    public string Name => "forecasts";

    public Decision Decide(Csi csi, Action<int>? solved)
    {
        (IReadOnlyList<PilotHistory> moments, int instants) = (PilotCsi)csi;
        BatchAxes axes = new(moments.Count, _scenario.Subcarriers, Instants: instants);
        ChannelBatch forecast = new(axes, _scenario.Users.Count, _scenario.Waveguides.Count);
        double[] variances = new double[forecast.Values.Length];
        _forecasts.Read(forecast.Memory.Span);
        _variances?.Read(variances);
        return Array.TrueForAll(variances, variance => variance >= 0)
            ? _station.Decide(new ChannelForecast(forecast, variances), solved)
            : throw new InputException("a variance is negative", _forecasts.File, TableKind.Variances.Name);
    }

    public void Restart() => _station.Restart();

    public void Dispose()
    {
        _forecasts.Dispose();
        _variances?.Dispose();
        _station.Dispose();
    }
}
