using System.Text.Json.Nodes;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Studies;

/// <summary>One predictor's objective at one pilot period, with antennas that follow or that are fixed.</summary>
internal sealed record PilotPoint(
    bool Follows,
    Predictor Predictor,
    double Period,
    double Objective,
    double Interval95
);

/// <summary>
/// The same stretch of a run at other pilot periods, for each predictor. The predictors see the same pilots.
/// </summary>
internal sealed class PilotStudy
{
    private static readonly double[] PeriodFactors = [0.25, 0.5, 1, 2, 4];

    /// <param name="simulation">The run, which has pilots.</param>
    /// <param name="users">Its first steps.</param>
    /// <param name="following">The layouts of antennas that follow them, or null if they cannot.</param>
    /// <param name="held">The fixed layout.</param>
    /// <param name="watch">Progress and cancellation.</param>
    public PilotStudy(Simulation simulation, UserBatch users, LayoutBatch? following, Layout held, Watch watch)
    {
        Pilots own = simulation.Scenario.Pilots!;
        Predictor[] predictors =
        [
            .. Predictor
                .All.Select(usual => usual.Name == simulation.Predicting!.Name ? simulation.Predicting : usual)
                .Union([simulation.Predicting!]),
        ];
        double[] factors = simulation.Scenario.HasFeedback ? PeriodFactors[1..^1] : PeriodFactors; // bursts are dear
        double[] periods = [.. factors.Select(factor => factor * own.Period).Where(period => period > own.Duration)];
        IAntennaPositions[] antennas = following is null ? [held] : [following, held];
        Action<int> measured = watch.Counter(antennas.Length * periods.Length * predictors.Length);
        PilotPoint Measure(IAntennaPositions positions, double period, Predictor predictor)
        {
            Scenario scenario = simulation.Scenario with { Pilots = own with { Period = period } };
            RateSeries series = SimulationBaselines.Record(
                simulation with
                {
                    Scenario = scenario,
                    Predictor = predictor,
                },
                users,
                positions
            );
            measured(1);
            return new(
                positions is LayoutBatch,
                predictor,
                period,
                series.Result.MeanObjective,
                series.Result.Objective.Interval95
            );
        }

        Points =
        [
            .. from positions in antennas
            from predictor in predictors
            from period in periods
            select Measure(positions, period, predictor),
        ];
        Ceilings = antennas.ToDictionary(
            positions => positions is LayoutBatch,
            positions =>
                SimulationBaselines.Record(simulation, users, positions, withCeiling: true).Ceiling!.MeanObjective
        );
        Trajectory = new(users, Trajectory.LayoutsOf(antennas[0], users.Drops));
    }

    public PilotPoint[] Points { get; }

    /// <summary>The objective with a known channel, by whether the antennas follow.</summary>
    public Dictionary<bool, double> Ceilings { get; }

    /// <summary>The stretch, with antennas that follow if they can.</summary>
    public Trajectory Trajectory { get; }

    public JsonObject ToJson() =>
        Json.Object(
            ("knownFollowing", Ceilings.TryGetValue(true, out double following) ? following : null),
            ("knownFixed", Ceilings[false]),
            ("points", Json.List(Points.Select(ToJson)))
        );

    private static JsonObject ToJson(PilotPoint point) =>
        Json.Object(
            ("antennas", point.Follows ? "following" : "fixed"),
            ("predictor", point.Predictor.Name),
            ("period", point.Period),
            ("meanObjective", point.Objective),
            ("interval95", point.Interval95)
        );
}
