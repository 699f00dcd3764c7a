namespace PassML.Inference;

/// <summary>An optimised layout.</summary>
/// <param name="Layout">The antennas; always feasible.</param>
/// <param name="History">
/// The optimiser's own estimate of the objective as it went. Use <see cref="Evaluator"/> for a figure to report.
/// </param>
/// <param name="Interrupted">Whether it was cancelled, so that this is the best layout so far.</param>
public sealed record Placement(Layout Layout, IReadOnlyList<PlacementStep> History, bool Interrupted);

/// <summary>A moment in an optimiser's run.</summary>
/// <param name="Progress">The share of the work done, from 0 to 1.</param>
/// <param name="Objective">The estimated objective, in bit/s/Hz.</param>
/// <param name="Layout">The layout at that moment.</param>
public sealed record PlacementStep(double Progress, double Objective, Layout Layout);
