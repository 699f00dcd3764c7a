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

    /// <summary>Does the job.</summary>
    public Summary Run(Stages stages)
    {
        TableWriter.Extension(Path);
        WalkSource.Check(Scenario, Options.BaseStation);
        if (Scenario.Waveguides.SearchY && Method == PlacementMethod.Search)
        {
            return (
                this with
                {
                    Scenario = stages.Run("waveguides", watch =>
                        LayoutSearch.PlaceWaveguides(Scenario, Options, watch)
                    ),
                }
            ).Run(stages);
        }

        using CancellationTimeout timeout = new(stages.Cancel);
        Layout even = Layout.Even(Scenario);
        Placement placed = stages.Run(Method.Name, watch =>
            timeout.Place(stepped => Method.Place(Scenario, Options, stepped, watch), Options.Start ?? even)
        );
        placed.Layout.Save(Path);

        // An interrupted run still gets its figures, if they come soon enough.
        Deployment ours = new(new(Method.Name, Method, null), Scenario, placed, Precoder.For(Scenario.Link), Options);
        Deployment evenly = ours with { Placement = placed with { Layout = even } };
        Measurement length = new(Drops);
        LayoutFigures[] Measure(Watch watch) =>
            [ours.Measure(length, watch.Stage(0, 2)), Notices.Quietly(() => evenly.Measure(length, watch.Stage(1, 2)))];
        LayoutFigures[]? results = stages.Run("evaluate", watch =>
            timeout.Finish(() => Measure(watch with { Cancel = default }))
        );

        string wrote = $"Wrote {(placed.Interrupted ? "the best layout so far to " : "")}{Path}.";
        return new(
            Json.Object([
                ("method", Method.Name),
                ("precoder", ours.PrecoderName),
                ("predictor", ours.PredictorName),
                .. results is null ? [] : Figures(results[0], results[1]),
                .. HardwareFigures.Of(Scenario, placed.Layout),
                ("interrupted", placed.Interrupted),
                ("file", Path),
            ]),
            results is null ? wrote : $"{wrote} With {ours.PrecoderName} on {Describe(results[0], results[1])}"
        );
    }

    private static (string, JsonNode?)[] Figures(LayoutFigures ours, LayoutFigures even) =>
        [
            .. ours.Result.FiguresAndIntervals(),
            ("evenMeanSumRate", even.Result.MeanSumRate),
            ("evenMeanObjective", even.Result.MeanObjective),
            ("evenObjectiveInterval95", even.Result.Objective.Interval95OrNull),
            (
                "delivered",
                ours.Delivered is { } real
                    ? Json.Object([
                        .. real.FiguresAndIntervals(),
                        ("evenMeanObjective", even.Delivered!.MeanObjective),
                        ("evenObjectiveInterval95", even.Delivered.Objective.Interval95OrNull),
                    ])
                    : null
            ),
        ];

    private string Describe(LayoutFigures ours, LayoutFigures even)
    {
        (Link link, Evaluation result) = (Scenario.Link, ours.Result);
        string drops = DropSource.Describe(Scenario, result.Drops);
        string delivered = ours.Delivered is { } real
            ? $" That is with a known channel. {RateSummary.OnRadio(link, real, even.Delivered!)}"
            : "";
        return $"{drops} its mean {link.ObjectiveName} is {result.ObjectiveText} {link.Rule.Unit};"
            + $" the even layout's is {even.Result.ObjectiveText}.{RateSummary.OnTargets(link, result)}{delivered}";
    }
}
