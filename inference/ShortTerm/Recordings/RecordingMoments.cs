using System.Numerics;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;
using PassML.Inference.ShortTerm.Recordings.Faults;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>Cuts a recording into examples for training a predictor.</summary>
internal static class RecordingMoments
{
    /// <summary>Moments to train on, each with the two noisy rows that follow it in place of a truth.</summary>
    public static IEnumerable<PilotExample> Of(Recording recording)
    {
        double[] ahead = [1, 2];
        RowShape shape = recording.Shape;
        CellConfig cell = new(shape);
        double[] deviations = [.. RecordingRun.EstimateNoise(recording).Select(noise => Math.Sqrt(noise.Variance))];
        RecordingCleaner cleaner = new(recording);
        List<Complex[]> rows = [];
        foreach ((Complex[] raw, long number, _) in recording.Evenly())
        {
            (Complex[] row, Complex[][]? earlier) = cleaner.Add(raw, number);
            rows = earlier is null ? rows : [.. earlier[^rows.Count..]];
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
