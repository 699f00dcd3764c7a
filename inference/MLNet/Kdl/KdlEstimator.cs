using Microsoft.ML;
using Microsoft.ML.Transforms;

namespace PassML.Inference;

/// <summary>
/// A network that is already trained, as a step of an ML.NET pipeline: rows of <see cref="ChannelRow"/> get the
/// columns of <see cref="BeamformerRow"/>, and rows with weights get a weighted sum rate. PassML.Trainers has the
/// estimators that learn.
/// </summary>
public sealed class KdlEstimator : IEstimator<ITransformer>
{
    private readonly MLContext _context;
    private readonly KdlModel _model;

    /// <summary>Creates the step.</summary>
    /// <param name="context">ML.NET's context.</param>
    /// <param name="model">The network, or null for <see cref="KdlModel.Pretrained"/>.</param>
    public KdlEstimator(MLContext context, KdlModel? model = null) =>
        (_context, _model) = (context, model ?? KdlModel.Pretrained);

    /// <summary>
    /// Loads a transformer that <c>context.Model.Save</c> wrote. <c>context.Model.Load</c> reads the same file, but its
    /// transformer works row by row, and reads only the columns that the saved one was fitted on.
    /// </summary>
    /// <exception cref="InputException">The file is no such model.</exception>
    public static ITransformer Load(MLContext context, string path)
    {
        ITransformer loaded = SavedPipeline.Load(context, path);
        if (
            SavedPipeline.Steps(loaded) is not [CustomMappingTransformer<ChannelRow, FeatureColumns>, _, var network, _]
        )
        {
            return loaded;
        }

        bool weighted = network.GetType().GenericTypeArguments.Contains(typeof(WeightedNetworkInput));
        return new KdlTransformer(context, KdlModel.Load(path), weighted);
    }

    /// <inheritdoc/>
    public ITransformer Fit(IDataView input)
    {
        SampleReader.Columns(input.Schema);
        return new KdlTransformer(_context, _model, SampleReader.HasWeights(input.Schema));
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        bool weighted = inputSchema.Any(column => column.Name == nameof(WeightedChannelRow.Weights));
        return KdlMappings.Chain(_context, _model, weighted).GetOutputSchema(inputSchema);
    }
}
