using System.Text.Json.Nodes;
using PassML.Inference.LongTerm.Fixed.Radio;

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

    private bool IsDelivered => Rehearsal.ReportsDelivered(Scenario);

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
        string precoder = IsDelivered ? LinkScheduler.Greedy.Name : Precoder.For(Scenario.Link).Name;
        (string, JsonNode?)[] figures = [];
        if (results is [var ours, var baseline, .. var delivered])
        {
            figures =
            [
                .. ours.Figures(),
                ("evenMeanSumRate", baseline.MeanSumRate),
                ("evenMeanObjective", baseline.MeanObjective),
                (
                    "delivered",
                    delivered is [var real, var evenReal]
                        ? Json.Object([.. real.Figures(), ("evenMeanObjective", evenReal.MeanObjective)])
                        : null
                ),
            ];
            string drops = IsDelivered
                ? $"{ours.Drops} unseen bursts of pilots"
                : DropSource.Describe(Scenario, ours.Drops);
            wrote +=
                $" With {precoder} on "
                + $"{drops}"
                + $" its mean {Scenario.Link.ObjectiveName} is {ours.ObjectiveText} {Scenario.Link.Rule.Unit};"
                + $" the even layout's is {baseline.MeanObjective:F2}.{RateSummary.OnTargets(Scenario.Link, ours)}";
            wrote += delivered is []
                ? ""
                : $" That is with a known channel. {RateSummary.OnRadio(Scenario.Link, delivered[0], delivered[1])}";
        }

        return new(
            Json.Object([
                ("method", Method.Name),
                ("precoder", precoder),
                .. figures,
                ("interrupted", placed.Interrupted),
                ("file", Path),
            ]),
            wrote
        );
    }

    /// <summary>Each layout's figures and, where those are for a known channel, then what each delivers.</summary>
    private Evaluation[] Measure(Layout[] layouts, Watch watch)
    {
        Evaluation Known(Layout layout, Watch stage) =>
            Evaluator.Run(
                Rehearsal.Suits(Scenario) ? Scenario.WithKnownChannel : Scenario,
                layout,
                Precoder.For(Scenario.Link),
                DropStream.Unseen(Scenario, Drops, Options.Seed),
                Options.Threads,
                stage
            );
        Evaluation Delivered(Layout layout, Watch stage) => Rehearsal.Report(Scenario, layout, Drops, Options, stage);

        Func<Layout, Watch, Evaluation>[] measures =
            IsDelivered ? [Delivered]
            : Rehearsal.Suits(Scenario) ? [Known, Delivered]
            : [Known];
        int count = measures.Length * layouts.Length;
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(i => measures[i / layouts.Length](layouts[i % layouts.Length], watch.Stage(i, count))),
        ];
    }
}
