using System.Text.Json.Nodes;

namespace PassML.Inference.LongTerm.Control;

/// <summary>A finished run over time, as results.json has it.</summary>
/// <param name="Scenario">The room.</param>
/// <param name="Steps">Its length.</param>
/// <param name="Loop">Its controller and motors.</param>
/// <param name="Series">Its rates.</param>
/// <param name="Ceiling">With pilots: the rates of a known channel.</param>
internal sealed record RunResults(
    Scenario Scenario,
    long Steps,
    ControlLoop Loop,
    RateSeries Series,
    Evaluation? Ceiling
)
{
    private const int Version = 1;

    public double Seconds => Steps * Scenario.Motion!.Step;

    public IEnumerable<double>? UserMeansMbps =>
        Scenario.Band is { } band ? Series.UserMeans?.Select(rate => rate * band.WidthMHz) : null;

    /// <param name="controller">Its name.</param>
    /// <param name="options">The base station and the seed.</param>
    /// <param name="searchesAhead">
    /// Whether the controller began with a search, or null if its antennas were given.
    /// </param>
    public JsonObject ToJson(string controller, ControllerOptions options, bool? searchesAhead) =>
        Json.Object([
            ("format", "passml-simulation"),
            ("version", Version),
            ("controller", controller),
            ("precoder", Series.PrecoderName),
            ("predictor", Scenario.Pilots is null ? null : options.BaseStation.Predicting.Name),
            .. Series.Figures(),
            ("meanUsers", Series.Result.MeanPresent),
            ("userMeanRates", Json.Numbers(Series.UserMeans)),
            ("userMeanRatesMbps", Json.Numbers(UserMeansMbps)),
            ("steps", Steps),
            ("seconds", Seconds),
            ("metresTravelled", Loop.MetresTravelled),
            ("gatherSeconds", (Loop.GatheredAt ?? 0) * Scenario.Motion!.Step),
            ("decisions", Loop.Decisions),
            ("decisionSeconds", Loop.DecidingSeconds / Loop.Decisions),
            ("longestDecisionSeconds", Loop.LongestDecisionSeconds),
            ("seed", options.Seed),
            ("passmlVersion", Product.Version),
            ("knownChannelMeanObjective", Ceiling?.MeanObjective),
            ("knownChannelObjectiveInterval95", Ceiling?.Objective.Interval95OrNull),
            ("searchedOnScoredSteps", Scenario.Users.Distribution is TraceUsers ? searchesAhead : null),
            .. HardwareFigures.Of(Scenario, Loop.Held),
        ]);
}
