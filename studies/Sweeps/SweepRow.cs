namespace PassML.Studies;

/// <summary>A point's stored figures, or why it failed, or neither if it has not been run.</summary>
public sealed class SweepRow
{
    /// <summary>Under this key a point stores <see cref="RunningMean.BatchMeans"/> of its objective.</summary>
    internal const string BatchesKey = "objectiveBatches";

    internal SweepRow(SweepPoint point, JsonTree? result, string? error)
    {
        Point = point;
        Result = result;
        Error = error;
    }

    /// <summary>The design's name.</summary>
    public string Method => Point.Design.Name;

    /// <summary>Picks the drops.</summary>
    public long Seed => Point.Seed;

    /// <summary>The room at this place in the grid, or null if it is impossible.</summary>
    public Scenario? Scenario => Point.Cell.Scenario;

    /// <summary>Whether the point has its figures.</summary>
    public bool IsDone => Result is not null;

    /// <summary>Why the point failed, or null if it did not.</summary>
    public string? Error { get; }

    /// <summary>The precoder that the point was measured with, once it is done.</summary>
    public string? Precoder => Result?["precoder"]?.Text;

    /// <summary>What the base station knew: "known channel", "estimated channel" or "pilots".</summary>
    public string? Knowledge => Scenario is null ? null : Point.Design.KnowledgeIn(Scenario);

    /// <summary>What forecast the channel, or null where no pilots were used.</summary>
    public string? Predictor =>
        Point.Design.Controller is not null && Scenario?.Pilots is not null
            ? Point.Design.Station.Predicting.Name
            : null;

    /// <summary>The antennas that radiate: one for each radio chain in an array or a set of radio heads.</summary>
    internal int? Elements =>
        RadioChains * (Point.Design is { Placement: null } or { Rival: not null } ? 1 : Scenario?.Waveguides.Antennas);

    internal int? RadioChains =>
        Scenario is null ? null : Point.Design.Rival?.ChainsIn(Scenario) ?? Scenario.Waveguides.Count;

    /// <summary>Whether its Mbit/s are ideal, or null if it has none.</summary>
    internal bool? MbpsAreIdeal =>
        Scenario?.Band is null ? null : Scenario.HasIdealCarrier || Point.Design.Controller is null;

    internal SweepPoint Point { get; }

    internal JsonTree? Result { get; }

    internal bool IsMissing => !IsDone && Error is null;

    internal string Status =>
        IsDone ? "ok"
        : IsMissing ? "missing"
        : "failed";

    /// <summary>The release that computed it.</summary>
    internal string? Version => Result?["passmlVersion"]?.Text;

    /// <summary>Whether it has what a paired interval needs, which the points of earlier releases lack.</summary>
    internal bool CanBePaired => Result?[BatchesKey] is not null;

    /// <summary>
    /// Its objective less another point's. The interval is paired if both are on the same drops or bursts, and is
    /// otherwise that of two independent figures.
    /// </summary>
    internal (double Gain, double? Interval95)? GainOver(SweepRow other)
    {
        if (!IsDone || !other.IsDone)
        {
            return null;
        }

        double gain = this["meanObjective"] - other["meanObjective"];
        bool runsOverTime = Point.Design.Controller is not null;
        bool hasSameDrops =
            runsOverTime == (other.Point.Design.Controller is not null) && this["drops"] == other["drops"];
        if (hasSameDrops && (Result![BatchesKey]?.Numbers, other.Result![BatchesKey]?.Numbers) is ({ } own, { } theirs))
        {
            RunningMean differences = RunningMean.Of(
                own.Zip(theirs, (first, second) => first - second),
                isSeries: runsOverTime
            );
            return (gain, differences.Count > 1 ? differences.Interval95 : null);
        }

        (double? ownInterval, double? theirInterval) = (
            Result!["objectiveInterval95"]?.Number,
            other.Result!["objectiveInterval95"]?.Number
        );
        return (
            gain,
            ownInterval is null || theirInterval is null ? null : double.Hypot(ownInterval.Value, theirInterval.Value)
        );
    }

    /// <summary>A figure of a point that is done, by its name in results.csv, such as "meanSumRate".</summary>
    public double this[string figure] =>
        (Result ?? throw new InvalidOperationException($"This point is {Status}.")).Need(figure).Number;
}
