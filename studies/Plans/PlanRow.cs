using System.Text.Json.Nodes;

namespace PassML.Studies;

/// <summary>One design's results in a plan.</summary>
/// <param name="Title">Its name for people.</param>
/// <param name="Deployment">Its layout and precoder.</param>
/// <param name="Result">On the plan's common drops.</param>
/// <param name="Gain">Its objective less the even layout's, drop by drop.</param>
/// <param name="UnderError">At each of <see cref="Plan.ErrorsMm"/>; empty for the conventional array, which has no pinched antennas.</param>
internal sealed record PlanRow(
    string Title,
    Deployment Deployment,
    Evaluation Result,
    RunningMean Gain,
    IReadOnlyList<Evaluation> UnderError
)
{
    internal (string Key, JsonNode? Value)[] Figures() =>
        [
            ("method", Deployment.Design.Name),
            ("precoder", Deployment.Precoder.Name),
            .. Result.Figures(),
            ("interval95", Result.Interval95),
            ("gainOverEven", Gain.Mean),
            ("gainInterval95", Gain.Interval95),
            .. Plan.ErrorsMm.Select(FigureUnderError),
        ];

    private (string Key, JsonNode? Value) FigureUnderError(double mm, int index) =>
        (FormattableString.Invariant($"meanSumRateAt{mm}mm"), UnderError.ElementAtOrDefault(index)?.MeanSumRate);
}
