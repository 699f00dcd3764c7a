using System.Numerics;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>A forecaster for each group of users, so that a weak user's noise does not shape a strong user's filter.</summary>
internal sealed class GroupedForecaster(Predictor predictor, RowShape shape, int[][] groups) : IForecaster, IDisposable
{
    private readonly IForecaster[] _forecasters =
    [
        .. groups.Select(group => predictor.Start(shape with { Users = group.Length })),
    ];

    public static IForecaster Start(Predictor predictor, RowShape shape, int[][] groups) =>
        groups.Length > 1 && predictor.SharesStatistics
            ? new GroupedForecaster(predictor, shape, groups)
            : predictor.Start(shape);

    public void Advance(
        ReadOnlySpan<Complex> row,
        ReadOnlySpan<double> ahead,
        Span<Complex> forecasts,
        Span<double> variances
    )
    {
        Complex[] whole = [.. row];
        foreach ((int[] group, IForecaster forecaster) in groups.Zip(_forecasters))
        {
            RowShape own = shape with { Users = group.Length };
            RowForecast forecast = RowForecast.From(forecaster, own.RowOf(k => shape.PartOf(group[k], whole)), ahead);
            for (int i = 0; i < forecast.Values.Length; i++)
            {
                // Instants and subcarriers together count the blocks of [user, antenna].
                int place =
                    (i / own.Entries * shape.Users + group[own.UserOf(i)]) * shape.Antennas + i % shape.Antennas;
                (forecasts[place], variances[place]) = (forecast.Values[i], forecast.Variances[i]);
            }
        }
    }

    public void Dispose() => _forecasters.OfType<IDisposable>().ToList().ForEach(forecaster => forecaster.Dispose());
}
