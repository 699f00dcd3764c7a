using System.Numerics;
using PassML.Inference.ShortTerm.Recordings.Faults;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>
/// Runs a predictor over a recording. A row's forecasts are made before the predictor sees that row, so they
/// come from the past alone. Of later rows it learns only the times.
/// </summary>
internal static class RecordingRun
{
    /// <summary>
    /// For each row, its forecasts [predictor][horizon], from so many rows before. The first rows have zeros.
    /// </summary>
    /// <param name="recording">The rows.</param>
    /// <param name="predictors">They run side by side.</param>
    /// <param name="horizons">The numbers of rows.</param>
    /// <param name="cleaner">A new one for this recording, which then has what was found.</param>
    /// <param name="threads">0 for every core.</param>
    public static IEnumerable<RowForecast[][]> Forecasts(
        Recording recording,
        IReadOnlyList<Predictor> predictors,
        int[] horizons,
        RecordingCleaner cleaner,
        int threads
    )
    {
        RowShape shape = recording.Shape;
        ForecasterPanel panel = new(predictors, shape, cleaner.Findings.Groups, threads);
        RowForecast none = new(new Complex[shape.Length], new double[shape.Length]);
        Queue<RowForecast>[][] waiting =
        [
            .. predictors.Select(_ =>
                horizons.Select(rows => new Queue<RowForecast>(Enumerable.Repeat(none, rows))).ToArray()
            ),
        ];
        using IEnumerator<double> clock = recording.Clock.GetEnumerator();
        List<double> times = []; // the times of this row and the next ones
        try
        {
            foreach ((Complex[] raw, long number, bool isMissing) in recording.Evenly())
            {
                double[] ahead = [];
                if (!isMissing)
                {
                    yield return [.. waiting.Select(own => own.Select(queue => queue.Dequeue()).ToArray())];
                    while (times.Count <= horizons.Max())
                    {
                        times.Add(clock.MoveNext() ? clock.Current : times[^1] + 1);
                    }

                    ahead = [.. horizons.Select(rows => times[rows] - times[0])];
                    times.RemoveAt(0);
                }

                (Complex[] row, Complex[][]? earlier) = cleaner.Add(raw, number);
                if (earlier is not null)
                {
                    panel.Dispose();
                    panel = new(predictors, shape, cleaner.Findings.Groups, threads);
                    Replay(panel, earlier, horizons);
                }

                foreach ((int predictor, RowForecast all) in panel.Advance(row, ahead).Index())
                {
                    foreach ((int horizon, RowForecast forecast) in all.Split(shape.Length).Index())
                    {
                        waiting[predictor][horizon].Enqueue(cleaner.InRecordedUnits(forecast));
                    }
                }
            }
        }
        finally
        {
            panel.Dispose();
        }
    }

    /// <summary>All that a run over the whole recording will find.</summary>
    public static FaultFindings FindFaults(Recording recording, Watch watch)
    {
        RecordingCleaner cleaner = new(recording);
        foreach ((Complex[] row, long number, _) in recording.IsRaw ? [] : recording.Evenly())
        {
            cleaner.Add(row, number);
            watch.Reached((double)number / recording.Count);
        }

        return cleaner.Findings;
    }

    /// <summary>The noise over the power of each user's first rows: the floor of a Wiener filter's spectrum.</summary>
    public static (double Share, double Variance)[] EstimateNoise(Recording recording)
    {
        const int MostRows = 1000;
        RecordingCleaner cleaner = new(recording);
        (int[] Users, RowShape Shape, WienerForecaster Filter)[] Start() =>
            [
                .. from users in cleaner.Findings.Groups
                let shape = recording.Shape with
                {
                    Users = users.Length,
                }
                select (users, shape, new WienerForecaster(shape)),
            ];
        var groups = Start();
        foreach ((Complex[] raw, long number, _) in recording.Evenly().Take(MostRows))
        {
            (Complex[] newest, Complex[][]? earlier) = cleaner.Add(raw, number);
            groups = earlier is null ? groups : Start();
            foreach (Complex[] row in (earlier ?? []).Append(newest))
            {
                Array.ForEach(groups, group =>
                    group.Filter.Advance(
                        group.Shape.RowOf(k => recording.Shape.PartOf(group.Users[k], row)),
                        [],
                        [],
                        []
                    )
                );
            }
        }

        return
        [
            .. from @group in groups
            from user in @group.Users.Index()
            orderby user.Item
            select (@group.Filter.NoiseShare, @group.Filter.NoiseOf(user.Index)),
        ];
    }

    /// <summary>
    /// Gives new forecasters earlier rows. They forecast from the last few, to learn their own errors.
    /// </summary>
    private static void Replay(ForecasterPanel panel, Complex[][] rows, int[] horizons)
    {
        const int RowsForecast = 16;
        double[] ahead = Array.ConvertAll(horizons, horizon => (double)horizon);
        for (int t = 0; t < rows.Length; t++)
        {
            panel.Advance(rows[t], t < rows.Length - RowsForecast ? [] : ahead);
        }
    }
}
