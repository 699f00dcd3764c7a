using System.Text.Json.Nodes;

namespace PassML.Studies;

/// <summary>
/// Places the antennas, writes the layout, and measures it beside the even one. When it is cancelled it writes the best
/// layout so far.
/// </summary>
/// <param name="Scenario">The room.</param>
/// <param name="Method">How to place them.</param>
/// <param name="Options">The method's settings.</param>
/// <param name="Path">The layout table to write.</param>
public sealed record PlacementJob(Scenario Scenario, PlacementMethod Method, SearchOptions Options, string Path)
{
    /// <summary>Unseen drops to report the result on.</summary>
    public long Drops { get; init; } = DropChoice.UsualDrops;

    /// <summary>Does the job.</summary>
    public Summary Run(Stages stages)
    {
        TableWriter.Extension(Path);
        using CancellationTimeout timeout = new(stages.Cancel);
        Layout even = Layout.Even(Scenario);
        Placement placed = stages.Run(Method.Name, watch =>
            timeout.Place(stepped => Method.Place(Scenario, Options, stepped, watch), Options.Start ?? even)
        );
        placed.Layout.Save(Path);

        // An interrupted run still gets its figures, if they come soon enough.
        Evaluation[]? results = stages.Run("evaluate", watch =>
            timeout.Finish(() => Measure([placed.Layout, even], watch with { Cancel = default }))
        );
        string wrote = $"Wrote {(placed.Interrupted ? "the best layout so far to " : "")}{Path}.";
        Precoder precoder = Precoder.For(Scenario.Link);
        (string, JsonNode?)[] figures = [];
        if (results is [var ours, var baseline])
        {
            figures =
            [
                .. ours.Figures(),
                ("evenMeanSumRate", baseline.MeanSumRate),
                ("evenMeanObjective", baseline.MeanObjective),
            ];
            wrote +=
                $" With {precoder} on {DropSource.Describe(Scenario, ours.Drops)}"
                + $" its mean {Scenario.Link.ObjectiveName} is {ours.ObjectiveText} {Scenario.Link.Rule.Unit};"
                + $" the even layout's is {baseline.MeanObjective:F2}.{RateSummary.OnTargets(Scenario.Link, ours)}";
        }

        return new(
            Json.Object([
                ("method", Method.Name),
                ("precoder", precoder.Name),
                .. figures,
                ("interrupted", placed.Interrupted),
                ("file", Path),
            ]),
            wrote
        );
    }

    private Evaluation[] Measure(Layout[] layouts, Watch watch) =>
        [
            .. layouts.Select(
                (layout, i) =>
                    Evaluator.Run(
                        Scenario,
                        layout,
                        Precoder.For(Scenario.Link),
                        DropStream.Unseen(Scenario, Drops, Options.Seed),
                        Options.Threads,
                        watch.Stage(i, layouts.Length)
                    )
            ),
        ];
}
