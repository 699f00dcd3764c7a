using PassML.Inference.LongTerm.Control;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;
using PassML.Inference.ShortTerm.Recordings;

namespace PassML.Trainers;

/// <summary>
/// Moments on which a network of the radio is measured, through the same pipeline as predict.
/// </summary>
internal abstract class PilotValidation(
    TrainingSettings settings,
    TrainingTarget target,
    DropPurpose purpose,
    int threads
) : Validation
{
    private const int GeneralBatches = 40;
    private const int GeneralMoments = 12;

    /// <summary>
    /// Fresh walks: this many, each with this share of as many steps as there are moments to train on.
    /// </summary>
    private const int Walks = 8;
    private const double ShareOfTraining = 0.1;
    private const int FewestSteps = 20;

    private readonly PilotExample[] _examples = Draw(settings, target, purpose, threads);

    public override bool IsRecording => RecordedRoom.IsOne(_examples[0].Scenario);

    public override string Description =>
        target.IsGeneral
            ? "unseen moments in generated rooms of every size"
            : $"{Names.Counted(_examples.Length, "moment")} that were held back";

    /// <param name="predictor">Makes the forecasts.</param>
    /// <param name="scheduler">
    /// Serves them in blocks. With null they are served for their sum rate, since one moment has no time for turns.
    /// </param>
    /// <param name="adaptation">For blocks. Its error rate sets their margin.</param>
    protected Scores Measure(Predictor predictor, LinkScheduler? scheduler, LinkAdaptation? adaptation = null)
    {
        if (IsRecording)
        {
            return ForecastGains(predictor);
        }

        List<DropScore> scores = [];
        foreach (IGrouping<Scenario, PilotExample> group in PilotExample.ByScenario(_examples))
        {
            Scenario room = group.Key with { Objective = Objective.SumRate, LinkAdaptation = adaptation };
            room = scheduler is null ? room : PilotExamples.WithBlocks(room);
            using RatePipeline pipeline = new(room, threads);
            MethodRun run = pipeline.Add(new PilotStation(room, predictor, threads, scheduler));
            pipeline.Serve(PilotExample.Observe([.. group]));
            scores.AddRange(run.Scores);
        }

        return new([.. scores.Select(drop => drop.SumRate)], [.. scores.Select(drop => drop.Objective)])
        {
            IsSeries = !target.IsGeneral,
        };
    }

    /// <summary>A recording has no link, so each moment is scored by −NMSE in dB against its later rows.</summary>
    private Scores ForecastGains(Predictor predictor)
    {
        Scenario room = _examples[0].Scenario;
        RowShape shape = new(room.Subcarriers, room.Users.Count, room.Waveguides.Count);
        using PilotStation station = new(room, predictor, threads);
        ChannelBatch forecasts = station.Predict((PilotCsi)PilotExample.Observe(_examples).Csi).Channels;
        double Gain(PilotExample example, int moment)
        {
            double error = Simd.Tiny;
            for (int first = 0; first < example.Truth.Length; first += shape.Length)
            {
                for (int k = 0; k < shape.Users; k++)
                {
                    error += shape.ErrorOf(
                        k,
                        forecasts.Values[(moment * example.Truth.Length + first)..],
                        example.Truth.AsSpan(first)
                    );
                }
            }

            return 10 * Math.Log10(BeamformerBatch.PowerOf(example.Truth) / error);
        }

        double[] gains = [.. _examples.Select(Gain)];
        return new(gains, gains) { IsSeries = true };
    }

    /// <summary>
    /// What was held back of a walk lies between the stretches that were trained on. So where the room can make new
    /// walks, the last word is theirs.
    /// </summary>
    private static PilotExample[] Draw(
        TrainingSettings settings,
        TrainingTarget target,
        DropPurpose purpose,
        int threads
    )
    {
        if (target.Moments is not { } own)
        {
            PilotExamples rooms = new(settings, target, purpose) { Moments = GeneralMoments };
            return [.. Enumerable.Range(0, GeneralBatches).SelectMany(number => rooms.Draw(number))];
        }

        if (purpose == DropPurpose.Validation || target.Scenario is not { Users.Distribution: WalkUsers } room)
        {
            return purpose == DropPurpose.Validation ? own.Validation : own.Evaluation;
        }

        long steps = Math.Max(FewestSteps, (long)(ShareOfTraining * own.Training.Length));
        return
        [
            .. from walk in Enumerable.Range(0, Walks)
            let seed = (long)Rng.Key(Rng.Key(settings.Seed, purpose), walk)
            from window in SimulatedRun.Windows(room, steps, seed, threads, default)
            select window,
        ];
    }
}

internal sealed class PredictorValidation(
    TrainingSettings settings,
    TrainingTarget target,
    DropPurpose purpose,
    int threads
) : PilotValidation(settings, target, purpose, threads)
{
    public override Scores Measure(TrainedWeights? weights) =>
        Measure(
            weights is TrainedPredictor trained ? Predictor.With(trained.ToModel()) : Predictor.Learned,
            scheduler: null
        );

    public override (string Name, Scores Scores)? Rival =>
        field ??= (Predictor.Wiener.Name, Measure(Predictor.Wiener, scheduler: null));

    protected override Scores MeasureBaseline() => Measure(Predictor.Prony, scheduler: null);
}

internal sealed class LinkValidation(TrainingSettings settings, TrainingTarget target, DropPurpose purpose, int threads)
    : PilotValidation(settings, target, purpose, threads)
{
    public override Scores Measure(TrainedWeights? weights) =>
        AtBestMargin(weights is TrainedLink trained ? LinkScheduler.With(trained.ToModel()) : LinkScheduler.Kdl);

    protected override Scores MeasureBaseline() => AtBestMargin(LinkScheduler.Greedy);

    /// <summary>
    /// A running link finds its own margin, so no method is credited for the one that it starts with.
    /// </summary>
    private Scores AtBestMargin(LinkScheduler scheduler)
    {
        double[] errorRates = [0.1, 0.03, 0.005];
        return errorRates
            .Select(rate => Measure(Predictor.Learned, scheduler, new(rate)))
            .MaxBy(scores => scores.Objective)!;
    }
}
