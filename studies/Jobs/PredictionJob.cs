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
/// <param name="Path">The table to write, [moment, instant, waveguide, user].</param>
public sealed record PredictionJob(Scenario Scenario, string Pilots, string Path)
{
    private const int InstantsAtOnce = 4096;

    /// <summary>What forecasts the channel.</summary>
    public Predictor Predictor { get; init; } = Predictor.Learned;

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
        MethodRun run = pipeline.Add(new PilotStation(Scenario, Predictor, Threads));
        Action<int> solved = watch.Counter(file.Count);
        BeamformerBatch Serve(PilotExample[] moments)
        {
            pipeline.Serve(PilotExample.Observe(moments), solved);
            return run.Beamformers!;
        }

        IEnumerable<BeamformerBatch> beamformers = file.Moments()
            .Chunk(Math.Max(1, InstantsAtOnce / file.Instants))
            .Select(Serve);
        int[] shape = [file.Instants, Scenario.Waveguides.Count, Scenario.Users.Count];
        TableWriter.Write(Path, new(TableKind.Beamformers.With("instant"), file.Count, shape, beamformers.Chunks()));

        Evaluation? result = run.Result.Drops > 0 ? run.Result : null;
        string rate = result is null
            ? ""
            : FormattableString.Invariant(
                $" On the file's true channels the mean sum rate is {result.SumRateText} bit/s/Hz."
            );
        return new(
            Json.Object([
                ("predictor", Predictor.Name),
                ("moments", file.Count),
                ("rounds", file.Rounds),
                ("instants", file.Instants),
                ("lostRounds", file.LostRounds),
                .. result?.Figures() ?? [],
                ("file", Path),
            ]),
            $"Wrote {Path}: beamformers for {Names.Counted(file.Count, "moment")} × "
                + $"{Names.Counted(file.Instants, "instant")}, by the {Predictor} "
                + $"predictor from {Names.Counted(file.Rounds, "round")}.{rate}"
        );
    }
}
