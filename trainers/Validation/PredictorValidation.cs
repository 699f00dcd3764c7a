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

    private readonly PilotExample[] _examples = target.Moments is { } own
        ? (purpose == DropPurpose.Validation ? own.Validation : own.Evaluation)
        :
        [
            .. Enumerable
                .Range(0, GeneralBatches)
                .SelectMany(number =>
                    new PilotExamples(settings, target, purpose) { Moments = GeneralMoments }.Draw(number)
                ),
        ];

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

        return new([.. scores.Select(drop => drop.SumRate)], [.. scores.Select(drop => drop.Objective)]);
    }
}
