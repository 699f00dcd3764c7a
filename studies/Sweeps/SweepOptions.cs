namespace PassML.Studies;

/// <summary>What a program adds to a sweep file.</summary>
public sealed record SweepOptions
{
    /// <summary>A seed to use in place of the file's seeds.</summary>
    public long? Seed { get; init; }

    /// <summary>The predictor of those simulate methods that name none.</summary>
    public Predictor? Predictor { get; init; }

    /// <summary>Files of networks by name, as under the sweep's own "models".</summary>
    public IReadOnlyDictionary<string, string> Models { get; init; } = new Dictionary<string, string>();

    /// <summary>Designs of your own, to run after the file's methods.</summary>
    public IReadOnlyList<Design> Rivals { get; init; } = [];

    /// <summary>A distribution to use in place of the scenario's.</summary>
    public UserDistribution? Distribution { get; init; }
}
