using PassML.Inference.LongTerm.Control;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Trainers;

/// <summary>
/// Moments on which a predictor's beamformers are measured, through the same pipeline as predict.
/// </summary>
internal sealed class PredictorValidation(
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

    public override string Description =>
        target.IsGeneral
            ? "unseen moments in generated rooms of every size"
            : $"{Names.Counted(_examples.Length, "moment")} that were held back";

    public override Scores Measure(TrainedWeights? weights) =>
        Measure(weights is TrainedPredictor trained ? Predictor.With(trained.ToModel()) : Predictor.Learned);

    protected override Scores MeasureBaseline() => Measure(Predictor.Prony);

    private Scores Measure(Predictor predictor)
    {
        List<DropScore> scores = [];
        foreach (IGrouping<Scenario, PilotExample> group in PilotExample.ByScenario(_examples))
        {
            using RatePipeline pipeline = new(group.Key, threads);
            MethodRun run = pipeline.Add(new PilotStation(group.Key, predictor, threads));
            pipeline.Serve(PilotExample.Observe([.. group]));
            scores.AddRange(run.Scores);
        }

        return new([.. scores.Select(drop => drop.SumRate)], [.. scores.Select(drop => drop.Objective)])
        {
            IsSeries = !target.IsGeneral,
        };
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
