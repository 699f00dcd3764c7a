using Microsoft.ML;

namespace PassML.Trainers;

/// <summary>Trains a network from pilots to rows of <see cref="BlockRow"/>, on what their blocks deliver.</summary>
public sealed class LinkTrainer : PilotTrainer<LinkModel>
{
    internal LinkTrainer(MLContext context, TrainerOptions<LinkModel>? options)
        : base(context, options, NetworkKind.Link) { }

    private protected override TrainedWeights WeightsOf(LinkModel model) => TrainedLink.From(model);

    private protected override LinkModel ModelOf(TrainedWeights weights) => ((TrainedLink)weights).ToModel();

    private protected override IEstimator<ITransformer> Applying(LinkModel? model) => new LinkEstimator(Context, model);
}
