using Microsoft.ML;

namespace PassML.Trainers;

/// <summary>
/// Trains a network from rows of <see cref="ChannelRow"/> to rows of <see cref="BeamformerRow"/>. It needs no
/// labels, and streams the rows, so they may be larger than memory.
/// </summary>
public sealed class KdlTrainer : NetworkTrainer<KdlModel>
{
    internal KdlTrainer(MLContext context, TrainerOptions<KdlModel>? options, NetworkKind? kind)
        : base(context, options, kind) { }

    internal override TrainingTarget TargetOf(IDataView training, IDataView? validation, long seed) =>
        new(null, [new(training, validation, seed)]);

    private protected override TrainedWeights WeightsOf(KdlModel model) => TrainedKdl.From(model);

    private protected override KdlModel ModelOf(TrainedWeights weights) => ((TrainedKdl)weights).ToModel();

    private protected override IEstimator<ITransformer> Applying(KdlModel? model) => new KdlEstimator(Context, model);

    private protected override IDataView NoRows() => Context.Data.LoadFromEnumerable<ChannelRow>([]);
}
