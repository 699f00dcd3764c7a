namespace PassML.Studies;

/// <summary>Settings of a <see cref="Plan"/>.</summary>
public sealed record PlanOptions
{
    /// <summary>The search's settings. Its effort also scales the iterations of the baselines.</summary>
    public SearchOptions Search { get; init; } = new();

    /// <summary>Unseen drops on which every row is measured.</summary>
    public long Drops { get; init; } = 5000;

    /// <summary>The KDL network, or null for the pretrained one.</summary>
    public KdlModel? Model { get; init; }

    /// <summary>Whether to run SSCA, SSCA-THP and the conventional array. The even layout is always there.</summary>
    public bool Baselines { get; init; } = true;

    /// <summary>Designs of your own, as further rows.</summary>
    public IReadOnlyList<Design> Rivals { get; init; } = [];

    /// <summary>The scenario's file, for the report's title and its command line.</summary>
    public string Source { get; init; } = InitJob.UsualName;

    /// <summary>Further arguments for that command line.</summary>
    public IReadOnlyList<string> Arguments { get; init; } = [];

    /// <summary>Warnings for the report to show. They are read when it is written.</summary>
    public IEnumerable<string> Warnings { get; init; } = [];
}
