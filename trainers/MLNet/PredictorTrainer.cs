using Microsoft.ML;

namespace PassML.Trainers;

/// <summary>Trains a network from pilots to rows of <see cref="ForecastRow"/>.</summary>
public sealed class PredictorTrainer : PilotTrainer<PredictorModel>
{
    internal PredictorTrainer(MLContext context, TrainerOptions<PredictorModel>? options)
        : base(context, options, NetworkKind.Predictor) { }

    private protected override TrainedWeights WeightsOf(PredictorModel model) => TrainedPredictor.From(model);

    private protected override PredictorModel ModelOf(TrainedWeights weights) => ((TrainedPredictor)weights).ToModel();

    private protected override IEstimator<ITransformer> Applying(PredictorModel? model) =>
        new PredictorEstimator(Context, model);
}
