using System.Numerics;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using PassML.Inference.ShortTerm.LinkLevel;
using PassML.Inference.ShortTerm.Prediction.Recorded;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Studies;

/// <summary>
/// Computes beamformers from a file of recorded pilots, in bounded memory. Each moment stands alone.
/// </summary>
/// <param name="Scenario">The room, with its <see cref="Scenario.Pilots"/>.</param>
/// <param name="Pilots">
/// A file of pilots, perhaps with the arrays ahead, layouts and users. With truth too, rates are reported.
/// </param>
/// <param name="Path">
/// The beamformers to write, [moment, instant, waveguide, user]. A file that holds several arrays also gets the
/// forecasts, their variances and any rates of blocks.
/// </param>
public sealed record PredictionJob(Scenario Scenario, string Pilots, string Path)
{
    /// <summary>Moments are served in chunks of about this many instants and subcarriers.</summary>
    private const int RowsAtOnce = 4096;

    private readonly Predictor? _predictor;

    /// <summary>What forecasts the channel.</summary>
    public Predictor Predictor
    {
        get => _predictor ?? BaseStation.Predicting;
        init => _predictor = value;
    }

    /// <summary>Further predictors, which are scored on the same pilots and compared with that one.</summary>
    public IReadOnlyList<Predictor> Rivals { get; init; } = [];

    /// <summary>A file of forecasts from elsewhere, and perhaps their variances, to score beside those.</summary>
    public string? Forecasts { get; init; }

    /// <summary>What serves the forecasts, or null for the scenario's default.</summary>
    public LinkScheduler? Scheduler { get; init; }

    /// <summary>Parts of one's own.</summary>
    public BaseStation BaseStation { get; init; } = new();

    /// <summary>How the file is written.</summary>
    public PilotFormat Format { get; init; } = new();

    /// <summary>0 for every core.</summary>
    public int Threads { get; init; }

    /// <summary>Does the job.</summary>
    public Summary Run(Watch watch)
    {
        TableWriter.Extension(Path);
        using PilotFile file = new(Pilots, Scenario, Format);
        BaseStation station = LinkScheduler.Merge(BaseStation, _predictor, Scheduler).Check(Scenario);
        if (file.Rounds < Predictor.FewestRounds)
        {
            Notices.Raise(
                $"{Pilots}: {Predictor} needs {Predictor.FewestRounds} rounds "
                    + $"and there are {file.Rounds}, so the last one is held"
            );
        }

        if (!file.HasTruth && (Rivals.Count > 0 || Forecasts is not null))
        {
            throw new InputException("it has no 'truth', so predictors cannot be compared on it", Pilots);
        }

        using GivenForecasts? given = Forecasts is null ? null : new(Forecasts, file);
        Entry EntryOf(string name, Predictor predictor) =>
            new(name, new(file.Cell, station with { Predictor = predictor }, Threads, new(IsSeries: true)));
        Entry[] entries =
        [
            .. Rivals.Prepend(Predictor).Select(predictor => EntryOf(predictor.Name, predictor)),
            .. given is null ? [] : (Entry[])[EntryOf("forecasts", Predictor) with { Given = given }],
        ];
        LinkRun run = entries[0].Run;
        Write(file, Serve(file, entries, watch));

        if (Scenario.HasFeedback && run.Result.Drops > 0)
        {
            Notices.Raise(
                "each moment stands alone, so fair weights and margins have no time to settle; "
                    + "simulate gives what a running link delivers"
            );
        }

        Evaluation? result = run.Result.Drops > 0 ? run.Result : null;
        string rate = result is null
            ? ""
            : FormattableString.Invariant(
                $" On the file's true channels the mean sum rate is {result.SumRateText} bit/s/Hz."
            );
        string[] titles = ["predictor", Scenario.Link.ObjectiveName, $"against {Predictor}"];
        return new(
            Json.Object([
                ("predictor", Predictor.Name),
                ("precoder", run.Name),
                ("moments", file.Count),
                ("rounds", file.Rounds),
                ("instants", file.Instants),
                ("lostRounds", file.LostRounds),
                .. result?.FiguresAndIntervals() ?? [],
                ("predictors", entries.Length > 1 ? Json.List(entries.Select(ToJson)) : null),
                ("file", Path),
            ]),
            $"Wrote {Path}: beamformers for {Names.Counted(file.Count, "moment")} × "
                + $"{Names.Counted(file.Instants, "instant")}, by the {Predictor} "
                + $"predictor from {Names.Counted(file.Rounds, "round")}.{rate}"
        )
        {
            Table = entries.Length > 1 ? [titles, .. entries.Select(Cells)] : null,
        };
    }

    /// <summary>The first entry's decisions. The others are served the same moments as those are read.</summary>
    private static IEnumerable<LinkDecision> Serve(PilotFile file, Entry[] entries, Watch watch)
    {
        Action<int> served = watch.Counter(file.Count * entries.Length);
        int rows = file.Instants * file.Cell.Shape.Length / file.Cell.Shape.Entries;
        foreach (PilotExample[] moments in file.Moments().Chunk(Math.Max(1, RowsAtOnce / rows)))
        {
            foreach (Entry entry in entries)
            {
                entry.Run.Serve(entry.Given is null ? moments : moments.Select(entry.Given.AddTo), served);
                entry.Run.CompareWith(entries[0].Run);
            }

            foreach (LinkDecision decision in entries[0].Run.Decisions)
            {
                yield return decision;
            }
        }
    }

    private void Write(PilotFile file, IEnumerable<LinkDecision> decisions)
    {
        RowShape shape = file.Cell.Shape;
        int[] axes = [file.Instants, .. shape.Axes];
        TableKind blockRates = TableKind.Rates.With("instant") with { Name = "blockRates" };
        using SpooledTable forecasts = new(shape.KindOf(TableKind.Forecasts), file.Count, axes);
        using SpooledTable variances = new(shape.KindOf(TableKind.Variances), file.Count, axes);
        using SpooledTable rates = new(blockRates, file.Count, [file.Instants, shape.Users]);

        bool holdsMany = TableWriter.HoldsMany(Path);
        BeamformerBatch Keep(LinkDecision decision)
        {
            if (holdsMany)
            {
                forecasts.Add(MemoryMarshal.Cast<Complex, double>(decision.Forecast.Channels.AsSpan()));
                variances.Add(decision.Forecast.Variances);
                rates.Add(decision.BlockRates);
            }

            return decision.Beamformers;
        }

        Table beamformers = new(
            shape.KindOf(TableKind.Beamformers.With("instant")),
            file.Count,
            [.. axes[..^2], shape.Antennas, shape.Users],
            decisions.Select(Keep).Chunks()
        );
        Table[] tables =
            !holdsMany ? [beamformers]
            : Scenario.LinkAdaptation is null ? [beamformers, forecasts.Table, variances.Table]
            : [beamformers, forecasts.Table, variances.Table, rates.Table];
        TableWriter.Prepare(Path, tables).Save();
    }

    private static JsonObject ToJson(Entry entry) =>
        Json.Object([
            ("predictor", entry.Name),
            .. entry.Run.Result.FiguresAndIntervals(),
            ("gain", entry.Run.Gain.Mean),
            ("gainInterval95", entry.Run.Gain.Interval95),
        ]);

    private static string[] Cells(Entry entry, int place) =>
        [entry.Name, entry.Run.Result.ObjectiveText, place == 0 ? "" : entry.Run.Gain.Signed];

    /// <summary>A predictor, or else forecasts from a file, on its way through the link.</summary>
    private sealed record Entry(string Name, LinkRun Run, GivenForecasts? Given = null);
}
