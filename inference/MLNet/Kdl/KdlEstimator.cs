using Microsoft.ML;
using PassML.Inference.MLNet;
using PassML.Inference.MLNet.Channels;
using PassML.Inference.MLNet.Kdl;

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
    /// Loads a transformer that <c>context.Model.Save</c> wrote, as <c>context.Model.Load</c> does, with a plain error
    /// for a file that is none.
    /// </summary>
    /// <exception cref="InputException">The file is no such model.</exception>
    public static ITransformer Load(MLContext context, string path) => SavedChain.Load(context, path);

    /// <inheritdoc/>
    public ITransformer Fit(IDataView input)
    {
        SampleReader.Columns(input.Schema);
        return new KdlTransformer(_context, _model);
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) =>
        KdlMapping.Step(_context).GetOutputSchema(inputSchema);
}
