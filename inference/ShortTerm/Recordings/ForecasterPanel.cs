using System.Numerics;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>
/// Several predictors side by side on one recording. Those that learn statistics get a forecaster for each group of
/// users, so that a weak user's noise does not shape a strong user's filter.
/// </summary>
internal sealed class ForecasterPanel : IDisposable
{
    /// <summary>A shorter row is done before a second thread could start on it.</summary>
    private const int LongRow = 1024;

    private readonly RowShape _shape;
    private readonly int[][] _groups;
    private readonly SharedWiener?[] _wieners; // [group]
    private readonly IForecaster[][] _forecasters; // [predictor][group], or one for all users
    private readonly Workers<object> _workers;

    /// <param name="predictors">What forecasts.</param>
    /// <param name="shape">The axes of a row.</param>
    /// <param name="groups">The users who are of about one strength.</param>
    /// <param name="threads">0 for every core.</param>
    public ForecasterPanel(IReadOnlyList<Predictor> predictors, RowShape shape, int[][] groups, int threads)
    {
        (_shape, _groups, _wieners) = (shape, groups, new SharedWiener?[groups.Length]);
        IForecaster Start(Predictor predictor, int group) =>
            predictor.Start(ShapeOf(group), () => _wieners[group] ??= new(ShapeOf(group)));
        IForecaster[] StartAll(Predictor predictor) =>
            predictor.SharesStatistics
                ? [.. groups.Select((_, group) => Start(predictor, group))]
                : [predictor.Start(shape)];
        _forecasters = [.. predictors.Select(StartAll)];
        _workers = new(shape.Length < LongRow ? 1 : threads, () => new());
    }

    /// <summary>Takes the next row, and returns each predictor's forecasts for the times ahead.</summary>
    public RowForecast[] Advance(Complex[] row, double[] ahead)
    {
        Complex[][] parts = _groups.Length == 1 ? [row] : [.. _groups.Select((_, group) => PartOf(group, row))];
        for (int group = 0; group < parts.Length; group++)
        {
            _wieners[group]?.Take(parts[group], ahead);
        }

        RowForecast[] forecasts = new RowForecast[_forecasters.Length];
        _workers.For(forecasts.Length, (_, i) =>
            forecasts[i] = _forecasters[i] is [var only]
                ? RowForecast.From(only, row, ahead)
                : Join([.. _forecasters[i].Zip(parts, (own, part) => RowForecast.From(own, part, ahead))], ahead.Length)
        );
        return forecasts;
    }

    public void Dispose() =>
        _forecasters.SelectMany(own => own).OfType<IDisposable>().ToList().ForEach(forecaster => forecaster.Dispose());

    private RowShape ShapeOf(int group) => _shape with { Users = _groups[group].Length };

    private Complex[] PartOf(int group, Complex[] row) =>
        ShapeOf(group).RowOf(k => _shape.PartOf(_groups[group][k], row));

    private RowForecast Join(RowForecast[] byGroup, int instants)
    {
        RowForecast whole = new(new Complex[instants * _shape.Length], new double[instants * _shape.Length]);
        foreach ((int group, RowForecast part) in byGroup.Index())
        {
            RowShape own = ShapeOf(group);
            for (int i = 0; i < part.Values.Length; i++)
            {
                // Instants and subcarriers together count the blocks of [user, antenna].
                int user = i / own.Entries * _shape.Users + _groups[group][own.UserOf(i)];
                int place = user * _shape.Antennas + i % _shape.Antennas;
                (whole.Values[place], whole.Variances[place]) = (part.Values[i], part.Variances[i]);
            }
        }

        return whole;
    }
}
