using System.Text.Json.Nodes;
using PassML.Inference.ShortTerm.Prediction;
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
    private const int RowsAtOnce = 4096;

    /// <summary>What forecasts the channel.</summary>
    public Predictor Predictor { get; init; } = Predictor.Learned;

    /// <summary>Further predictors, which are scored on the same pilots and compared with that one.</summary>
    public IReadOnlyList<Predictor> Rivals { get; init; } = [];

    /// <summary>A file of forecasts from elsewhere, and perhaps their variances, to score beside those.</summary>
    public string? Forecasts { get; init; }

    /// <summary>What serves the forecasts, or null for the scenario's default.</summary>
    public LinkScheduler? Scheduler { get; init; }

    /// <summary>How the file is written.</summary>
    public PilotFormat Format { get; init; } = new();

    /// <summary>0 for every core.</summary>
    public int Threads { get; init; }

    /// <summary>Does the job.</summary>
    public Summary Run(Watch watch)
    {
        TableWriter.Extension(Path);
        using PilotFile file = new(Pilots, Scenario, Format);
        Predictor.WarnOfLimits(Scenario);
        if (file.Rounds < Predictor.FewestRounds)
        {
            Notices.Raise(
                $"{Pilots}: {Predictor} needs {Predictor.FewestRounds} rounds "
                    + $"and there are {file.Rounds}, so the last one is held"
            );
        }

        using RatePipeline pipeline = new(Scenario, Threads) { IsSeries = true };
        PilotStation station = new(Scenario, Predictor, Threads, Scheduler);
        MethodRun run = pipeline.Add(station);
        string[] names = AddRivals(pipeline, file);
        Write(file, pipeline, run, station, watch);

        if (Scenario.HasFeedback && run.Result.Drops > 0)
        {
            Notices.Raise(
                "each moment stands alone, so turns and margins have no time to settle; "
                    + "simulate gives what a running link delivers"
            );
        }

        Evaluation? result = run.Result.Drops > 0 ? run.Result : null;
        string rate = result is null
            ? ""
            : FormattableString.Invariant(
                $" On the file's true channels the mean sum rate is {result.SumRateText} bit/s/Hz."
            );
        return new(
            Json.Object([
                ("predictor", Predictor.Name),
                ("precoder", station.Name),
                ("moments", file.Count),
                ("rounds", file.Rounds),
                ("instants", file.Instants),
                ("lostRounds", file.LostRounds),
                .. result?.Figures() ?? [],
                ("predictors", names.Length > 1 ? Json.List(names.Zip(pipeline.Results, ToJson)) : null),
                ("file", Path),
            ]),
            $"Wrote {Path}: beamformers for {Names.Counted(file.Count, "moment")} × "
                + $"{Names.Counted(file.Instants, "instant")}, by the {Predictor} "
                + $"predictor from {Names.Counted(file.Rounds, "round")}.{rate}"
        )
        {
            Table =
                names.Length > 1
                    ?
                    [
                        ["predictor", Scenario.Link.ObjectiveName, $"against {Predictor}"],
                        .. names.Zip(pipeline.Results, Cells),
                    ]
                    : null,
        };
    }

    /// <summary>The moments are served as their beamformers are written.</summary>
    private void Write(PilotFile file, RatePipeline pipeline, MethodRun run, PilotStation station, Watch watch)
    {
        (int users, int waveguides, int subcarriers) = (
            Scenario.Users.Count,
            Scenario.Waveguides.Count,
            Scenario.Subcarriers
        );
        int[] rows = [file.Instants, .. Scenario.BandAxis];
        using SpooledTable forecasts = new(
            TableKind.Forecasts.OnBand(subcarriers),
            file.Count,
            [.. rows, users, waveguides]
        );
        using SpooledTable variances = new(
            TableKind.Variances.OnBand(subcarriers),
            file.Count,
            [.. rows, users, waveguides]
        );
        using SpooledTable rates = new(
            TableKind.Rates.With("instant") with
            {
                Name = "blockRates",
            },
            file.Count,
            [file.Instants, users]
        );

        bool holdsMany = TableWriter.HoldsMany(Path);
        Action<int> solved = watch.Counter(file.Count * (1 + Rivals.Count));
        BeamformerBatch Serve(PilotExample[] moments)
        {
            pipeline.Serve(PilotExample.Observe(moments), solved);
            if (holdsMany)
            {
                forecasts.Add(station.Forecast!.Channels.Memory.Span);
                variances.Add(station.Forecast.Variances);
                rates.Add(run.BlockRates);
            }

            return run.Beamformers!;
        }

        IEnumerable<BeamformerBatch> served = file.Moments()
            .Chunk(Math.Max(1, RowsAtOnce / (file.Instants * subcarriers)))
            .Select(Serve);
        Table beamformers = new(
            TableKind.Beamformers.With("instant").OnBand(subcarriers),
            file.Count,
            [.. rows, waveguides, users],
            served.Chunks()
        );
        Table[] tables =
            !holdsMany ? [beamformers]
            : Scenario.LinkAdaptation is null ? [beamformers, forecasts.Table, variances.Table]
            : [beamformers, forecasts.Table, variances.Table, rates.Table];
        TableWriter.Prepare(Path, tables).Save();
    }

    private static JsonObject ToJson(string name, Comparison own) =>
        Json.Object([
            ("predictor", name),
            .. own.Result.Figures(),
            ("gain", own.Gain),
            ("gainInterval95", own.GainInterval95),
        ]);

    private string[] Cells(string name, Comparison own) =>
        [
            name,
            own.Result.ObjectiveText,
            name == Predictor.Name ? "" : RunningMean.SignedText(own.Gain, own.GainInterval95),
        ];

    /// <summary>Returns the names of all that the pipeline then runs.</summary>
    private string[] AddRivals(RatePipeline pipeline, PilotFile file)
    {
        if (!file.HasTruth && (Rivals.Count > 0 || Forecasts is not null))
        {
            throw new InputException("it has no 'truth', so predictors cannot be compared on it", Pilots);
        }

        Rivals.ToList().ForEach(rival => pipeline.Add(new PilotStation(Scenario, rival, Threads, Scheduler)));
        List<string> names = [Predictor.Name, .. Rivals.Select(rival => rival.Name)];
        if (Forecasts is not null)
        {
            GivenForecasts given = new(
                Forecasts,
                file,
                Scenario,
                LinkScheduler.CreateStation(Scheduler, Scenario, Threads)
            );
            pipeline.Add(given);
            names.Add(given.Name);
        }

        return [.. names];
    }
}
