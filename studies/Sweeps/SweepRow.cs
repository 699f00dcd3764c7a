namespace PassML.Studies;

/// <summary>A point's stored figures, or why it failed, or neither if it has not been run.</summary>
public sealed class SweepRow
{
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

    /// <summary>Its objective less another point's, burst by burst, or null unless both ran on the same link.</summary>
    internal RunningMean? GainOver(SweepRow other) =>
        (Result?["objectives"]?.Numbers, other.Result?["objectives"]?.Numbers) is ({ } own, { } theirs)
        && own.Length == theirs.Length
            ? RunningMean.Of(own.Zip(theirs, (first, second) => first - second), isSeries: true)
            : null;

    /// <summary>A figure of a point that is done, by its name in results.csv, such as "meanSumRate".</summary>
    public double this[string figure] =>
        (Result ?? throw new InvalidOperationException($"This point is {Status}.")).Need(figure).Number;
}
