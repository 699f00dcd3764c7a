using System.Numerics;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>
/// Runs a predictor over a recording. A row's forecasts are made before the predictor sees that row, so they
/// come from the past alone. Of later rows it learns only the times.
/// </summary>
internal static class RecordingRun
{
    /// <summary>
    /// For each row, its forecast from each of these numbers of rows before. The first rows have zeros.
    /// </summary>
    public static IEnumerable<RowForecast[]> Forecasts(Recording recording, Predictor predictor, int[] horizons)
    {
        int length = recording.Shape.Length;
        IForecaster forecaster = predictor.Start(recording.Shape);
        using IDisposable? owned = forecaster as IDisposable;

        RowForecast none = new(new Complex[length], new double[length]);
        Queue<RowForecast>[] waiting =
        [
            .. horizons.Select(rows => new Queue<RowForecast>(Enumerable.Repeat(none, rows))),
        ];
        using IEnumerator<double> clock = recording.Clock.GetEnumerator();
        List<double> times = []; // the times of this row and the next ones
        double? last = null;
        foreach (Complex[] row in recording.Rows)
        {
            yield return [.. waiting.Select(queue => queue.Dequeue())];

            while (times.Count <= horizons.Max())
            {
                times.Add(clock.MoveNext() ? clock.Current : times[^1] + 1);
            }

            for (int missing = Recording.MissingIn(times[0] - last ?? 0); missing > 0; missing--)
            {
                forecaster.Advance(none.Values, [], [], []);
            }

            double[] ahead = [.. horizons.Select(rows => times[rows] - times[0])];
            (Complex[] values, double[] variances) = (
                new Complex[ahead.Length * length],
                new double[ahead.Length * length]
            );
            forecaster.Advance(row, ahead, values, variances);

            for (int i = 0; i < waiting.Length; i++)
            {
                Range own = (i * length)..((i + 1) * length);
                waiting[i].Enqueue(new(values[own], variances[own]));
            }

            last = times[0];
            times.RemoveAt(0);
        }
    }

    /// <summary>A Wiener filter after the first rows, whose spectrum's floor is the noise.</summary>
    public static WienerForecaster EstimateNoise(Recording recording)
    {
        const int MostRows = 1000;
        WienerForecaster noise = new(recording.Shape);
        foreach (Complex[] row in recording.Evenly().Take(MostRows))
        {
            noise.Advance(row, [], [], []);
        }

        return noise;
    }

    /// <summary>Moments to train on, each with the two noisy rows that follow it in place of a truth.</summary>
    public static IEnumerable<PilotExample> Moments(Recording recording)
    {
        double[] ahead = [1, 2];
        RowShape shape = recording.Shape;
        CellConfig cell = new(shape);
        WienerForecaster noise = EstimateNoise(recording);
        double[] deviations = [.. Enumerable.Range(0, shape.Users).Select(noise.NoiseOf).Select(Math.Sqrt)];

        List<Complex[]> rows = [];
        foreach (Complex[] row in recording.Evenly())
        {
            rows.Add(row);
            if (rows.Count == PilotHistory.MostRounds + ahead.Length)
            {
                // A user whose entries are lost in a row to be forecast is left out of the moment.
                List<Complex[]> later = rows[^ahead.Length..];
                bool IsKept(int k) => deviations[k] > 0 && later.TrueForAll(next => shape.PowerOf(k, next) > 0);
                PilotHistory history = WindowForecaster.HistoryOf(shape, rows[..^ahead.Length], deviations, ahead);
                Position[] users = [.. history.Users.Select((user, k) => IsKept(k) ? user : Position.Absent)];
                Complex[] Kept(Complex[] values) =>
                    [.. values.Select((value, i) => users[shape.UserOf(i)].IsAbsent() ? 0 : value)];
                yield return new(
                    cell,
                    history with
                    {
                        Users = users,
                        Pilots = Kept(history.Pilots),
                    },
                    Kept(WindowForecaster.InUnitsOfNoise(shape, later, deviations))
                );
                rows.RemoveAt(0);
            }
        }
    }
}
