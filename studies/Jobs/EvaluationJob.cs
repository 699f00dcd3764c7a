namespace PassML.Studies;

/// <summary>Measures a precoder's rates on a layout, in bounded memory.</summary>
/// <param name="Scenario">The room.</param>
/// <param name="Layout">The antennas.</param>
/// <param name="Precoder">The precoder.</param>
internal sealed record EvaluationJob(Scenario Scenario, Layout Layout, Precoder Precoder)
{
    /// <summary>The users.</summary>
    public DropChoice Drops { get; init; } = new();

    /// <summary>0 for every core.</summary>
    public int Threads { get; init; }

    /// <summary>Does the job.</summary>
    public Summary Run(Watch watch) => Drops.Use(Scenario, (drops, reading) =>
        {
            Evaluation result = Evaluator.Run(Scenario, Layout, Precoder, drops, Threads, watch);
            return new Summary(
                Json.Object([
                    .. RateSummary.Figures(Precoder.Name, result),
                    .. RateSummary.Sizes(Scenario.Users.Count, Scenario.Waveguides.Count, Scenario.Link, result),
                ]),
                string.Join(
                    Environment.NewLine,
                    RateSummary.Lines(Precoder.Name, Scenario.Link, result).Append(reading).OfType<string>()
                )
            );
        });
}
