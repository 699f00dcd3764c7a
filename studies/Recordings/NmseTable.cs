using System.Numerics;
using System.Text.Json.Nodes;
using PassML.Inference.ShortTerm.Recordings;
using PassML.Inference.ShortTerm.Recordings.Faults;

namespace PassML.Studies;

/// <summary>The scores of some predictors at some horizons, on the same rows.</summary>
/// <param name="names">The predictors, and then perhaps a file of forecasts.</param>
/// <param name="horizons">How many rows ahead each forecast is, rising.</param>
/// <param name="ahead">The one that was asked for, and the only one that such a file has.</param>
/// <param name="shape">The axes of a row.</param>
/// <param name="faults">What no forecast is blamed for.</param>
internal sealed class NmseTable(string[] names, int[] horizons, int ahead, RowShape shape, FaultFindings faults)
{
    private readonly ForecastScore[][] _scores =
    [
        .. names.Select(_ => horizons.Select(_ => new ForecastScore()).ToArray()),
    ];

    public int[] Horizons => horizons;

    /// <summary>The place among them of the one that was asked for.</summary>
    public int Stated { get; } = Array.IndexOf(horizons, ahead);

    public long ScoredRows => At(0).Rows;

    /// <summary>The users' rows that were lost.</summary>
    public long Lost { get; private set; }

    /// <summary>Each predictor's scores, by horizon.</summary>
    public IEnumerable<(string Name, (int Ahead, ForecastScore Score)[] Points)> Curves =>
        names.Zip(_scores, (name, scores) =>
            (name, horizons.Zip(scores).Where(point => point.Second.Rows > 0).ToArray())
        );

    public ForecastScore At(int predictor) => _scores[predictor][Stated];

    public void CountLost(Complex[] row) =>
        Lost += Enumerable.Range(0, shape.Users).Count(k => shape.PowerOf(k, row) == 0);

    /// <param name="row">What was measured.</param>
    /// <param name="number">That row's number.</param>
    /// <param name="forecasts">[predictor][horizon].</param>
    /// <param name="given">The file's forecast, if there is one.</param>
    public void Add(Complex[] row, long number, RowForecast[][] forecasts, Complex[]? given)
    {
        (int User, Complex[] Row)[] scored =
        [
            .. from k in Enumerable.Range(0, shape.Users)
            where shape.PowerOf(k, row) > 0 && faults.IsScored(number, k, horizons[^1])
            select (k, shape.PartOf(k, row)),
        ];
        double power = scored.Sum(part => faults.PowerOf(part.User, part.Row));
        double ErrorOf(Complex[] forecast) =>
            scored.Sum(part => faults.Users[part.User].ErrorOf(shape.PartOf(part.User, forecast), part.Row));
        for (int horizon = 0; power > 0 && horizon < horizons.Length; horizon++)
        {
            IEnumerable<Complex[]> rivals = forecasts
                .Select(own => own[horizon].Values)
                .Concat(given is null || horizon != Stated ? [] : [given]);
            double[] errors = [.. rivals.Select(ErrorOf)];
            for (int predictor = 0; predictor < errors.Length; predictor++)
            {
                _scores[predictor][horizon].Add(errors[predictor], errors[0], power);
            }
        }
    }

    public JsonArray ToJson() =>
        Json.List(
            names.Select(
                (name, i) =>
                    Json.Object(
                        ("predictor", name),
                        ("nmseDb", At(i).Db),
                        ("interval95", At(i).Interval95),
                        ("differenceDb", At(i).Db - At(0).Db),
                        ("differenceInterval95", At(i).PairedInterval95)
                    )
            )
        );

    public List<string[]> ForPeople() =>
        [
            ["predictor", "NMSE (dB)", $"against {names[0]}"],
            .. names.Select(
                (name, i) =>
                    (string[])
                        [
                            name,
                            RunningMean.SignedText(At(i).Db, At(i).Interval95),
                            i == 0 ? "" : RunningMean.SignedText(At(i).Db - At(0).Db, At(i).PairedInterval95),
                        ]
            ),
        ];
}
