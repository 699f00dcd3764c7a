using System.Text.Json.Nodes;

namespace PassML.Studies;

/// <summary>Measures one or more methods on a layout and on common drops, in bounded memory.</summary>
/// <param name="Scenario">The room.</param>
/// <param name="Layout">The antennas.</param>
/// <param name="Precoders">The precoders. Each is compared with the first method.</param>
public sealed record EvaluationJob(Scenario Scenario, Layout Layout, IReadOnlyList<Precoder> Precoders)
{
    private const string SearchedRemark =
        "If this layout was searched on this trace, most of these drops shaped it; --held-out scores only the others.";

    /// <summary>The users.</summary>
    public DropChoice Drops { get; init; } = new();

    /// <summary>A layout for each drop, in place of <see cref="Layout"/>.</summary>
    public MovingLayouts? Moving { get; init; }

    /// <summary>Beamformers from elsewhere, to score as the first method.</summary>
    public BeamformerFile? Beamformers { get; init; }

    /// <summary>The table to write each user's rate in each drop to, if any. It is for one method.</summary>
    public string? RatesPath { get; init; }

    /// <summary>0 for every core.</summary>
    public int Threads { get; init; }

    /// <summary>Whether a layout of one's own is scored on drops of a trace that place and plan search.</summary>
    private bool MayBeSearched =>
        Scenario.Users.Distribution is TraceUsers
        && Drops is { File: null, HeldOut: false }
        && Moving is null
        && !Layout.Positions.SequenceEqual(Layout.Even(Scenario).Positions);

    /// <summary>Does the job.</summary>
    public Summary Run(Watch watch)
    {
        if (RatesPath is not null && Precoders.Count + (Beamformers is null ? 0 : 1) > 1)
        {
            throw new InputException(
                "holds the rates of one method; run each method on its own, with one --seed for common drops",
                RatesPath
            );
        }

        if (Beamformers is not null && Drops.File is null && Scenario.Users.Distribution is not TraceUsers)
        {
            throw new InputException("they belong to particular users; give those with --users", Beamformers.Path);
        }

        if (Beamformers is not null && Scenario.Link.Scheme is { } scheme)
        {
            throw new InputException(
                $"they are downlink beams, and this scenario is served by {scheme}",
                Beamformers.Path
            );
        }

        long usual = Moving is null ? DropChoice.UsualDrops : (Moving as LayoutsFile)?.Count() ?? PerDropJob.UsualDrops;
        ChannelChoice channels = ChannelChoice.For(Scenario, Drops, Layout, Moving, Beamformers);
        if (Beamformers is not null && channels.Dataset is null && Scenario.HasEffect(EffectTraits.Random))
        {
            Notices.Raise(
                $"{Beamformers.Path}: this scenario's channels are random, "
                    + $"so the beamformers must be made for those that "
                    + $"'passml channel' writes with the same users, layout and --seed {Drops.Seed}"
            );
        }

        return channels
            .Drops.OrDrawn(Scenario, usual)
            .Use(Scenario, (drops, reading) => Summarise(Measure(drops, channels.Dataset, watch), reading, channels));
    }

    private IReadOnlyList<Comparison> Measure(DropStream drops, StoredDataset? dataset, Watch watch)
    {
        Moving?.RequireDrops(Scenario, drops.Count);
        ILayouts layouts = Moving ?? (ILayouts)Layout;
        using StoredChannels? stored = dataset is null ? null : new(dataset, Scenario, drops.Count);
        using RatePipeline pipeline = new(Scenario, Threads, stored);

        if (Beamformers is not null)
        {
            pipeline.Add(Beamformers.Open(Scenario, drops.Count));
        }

        Precoders.ToList().ForEach(precoder => pipeline.Add(precoder));
        if (RatesPath is null)
        {
            return pipeline.Run(drops, layouts, watch);
        }

        IEnumerable<UserRates> chunks = pipeline.Rates(drops, layouts, watch);
        Table rates = new(
            TableKind.Rates,
            drops.Count,
            [Scenario.Users.Count],
            chunks.Select(chunk => chunk.ToPublicForm())
        );
        TableWriter.Write(RatesPath, rates);
        return pipeline.Results;
    }

    /// <summary>
    /// The first method's figures are at the top and, where there are several, each one's under "results".
    /// </summary>
    private Summary Summarise(IReadOnlyList<Comparison> results, string? reading, ChannelChoice channels)
    {
        static JsonObject Row(Comparison row) =>
            Json.Object([
                .. RateSummary.Figures(row.Method, row.Result),
                ("gainOverFirst", row.Gain),
                ("gainInterval95", row.Result.Drops > 1 ? row.GainInterval95 : Json.Null()),
            ]);

        (string first, Evaluation result, _, _) = results[0];
        bool several = results.Count > 1;
        JsonObject json = Json.Object([
            .. RateSummary.Figures(first, result),
            .. RateSummary.Sizes(Scenario.Users.Count, Scenario.Waveguides.Count, result),
            ("results", several ? Json.List(results.Select(Row)) : null),
            ("rates", RatesPath),
            ("dataset", channels.Dataset?.File),
        ]);
        string caption =
            $"Rates in bit/s/Hz, with 95 % intervals, on the same {Names.Counted(result.Drops, "drop")}. "
            + $"Gains are in the {Scenario.Link.ObjectiveName}, drop by drop.";
        IEnumerable<string?> lines =
        [
            .. several ? [caption] : RateSummary.Lines(first, Scenario.Link, result),
            reading,
            channels.Remark,
            MayBeSearched ? SearchedRemark : null,
            RatesPath is null ? null : $"Wrote {RatesPath}.",
        ];
        return new(json, string.Join(Environment.NewLine, lines.OfType<string>()))
        {
            Table = several ? Table(results) : null,
        };
    }

    private List<string[]> Table(IReadOnlyList<Comparison> results)
    {
        List<string[]> table =
        [
            ["Method", .. RateSummary.Titles(Scenario.Link, $"Gain over {results[0].Method}"), "µs per drop"],
        ];
        foreach ((int i, (string method, Evaluation result, double gain, double interval)) in results.Index())
        {
            string lead = i == 0 ? "" : RateSummary.Gain(gain, interval, result.Drops);
            string time = result.SolveSeconds > 0 ? $"{result.SolveSeconds / result.Drops * 1e6:F2}" : "";
            table.Add([method, .. RateSummary.Cells(Scenario.Link, result, lead), time]);
        }

        return table;
    }
}
