using System.Text.Json.Nodes;
using PassML.Inference.LongTerm.Control;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Studies;

/// <summary>One predictor's objective at one pilot period, with antennas that follow or that are fixed.</summary>
internal sealed record PilotPoint(bool Follows, Predictor Predictor, double Period, RunningMean Objective);

/// <summary>The same steps of a run at other pilot periods, for each predictor, all on the same pilots.</summary>
internal sealed class PilotStudy
{
    private static readonly double[] PeriodFactors = [0.25, 0.5, 1, 2, 4];

    /// <param name="standing">The run with its fixed layout. It has pilots.</param>
    /// <param name="following">The layouts of antennas that follow the users, or null if they cannot.</param>
    /// <param name="users">The steps.</param>
    /// <param name="threads">0 for every core.</param>
    /// <param name="watch">Progress and cancellation.</param>
    public PilotStudy(Variant standing, LayoutBatch? following, UserBatch users, int threads, Watch watch)
    {
        (Scenario scenario, Predictor own) = (standing.Scenario, standing.Station.Predicting);
        Pilots pilots = scenario.Pilots!;
        Predictor[] predictors = [.. Predictor.All.Select(usual => usual.Name == own.Name ? own : usual).Union([own])];
        double[] factors = scenario.HasFeedback ? PeriodFactors[1..^1] : PeriodFactors; // bursts are costly
        double[] periods =
        [
            .. factors.Select(factor => factor * pilots.Period).Where(period => period > pilots.Duration),
        ];
        Variant[] antennas = following is null ? [standing] : [standing with { Antennas = _ => following }, standing];

        Variant[] points =
        [
            .. from variant in antennas
            from predictor in predictors
            from period in periods
            select variant with
            {
                Scenario = scenario with { Pilots = pilots with { Period = period } },
                Station = variant.Station with { Predictor = predictor },
            },
        ];
        Variant[] ceilings = [.. antennas.Select(variant => variant with { IsCeiling = true })];
        SideBySide runs = SideBySide.Run([.. points, .. ceilings], users, threads, watch);

        bool Follows(Variant variant) => variant.Antennas != standing.Antennas;
        PilotPoint PointOf(Variant variant) =>
            new(
                Follows(variant),
                variant.Station.Predicting,
                variant.Scenario.Pilots!.Period,
                runs[variant].Result.Objective
            );
        Points = [.. points.Select(PointOf)];
        Ceilings = ceilings.ToDictionary(Follows, variant => runs[variant].Result.MeanObjective);
        Trajectory = new(users, Trajectory.LayoutsOf(antennas[0].Antennas(users), users.Drops));
    }

    public PilotPoint[] Points { get; }

    /// <summary>The objective with a known channel, by whether the antennas follow.</summary>
    public Dictionary<bool, double> Ceilings { get; }

    /// <summary>The steps, with antennas that follow if they can.</summary>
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
            ("meanObjective", point.Objective.Mean),
            ("interval95", point.Objective.Interval95)
        );
}
