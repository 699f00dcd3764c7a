using System.Diagnostics.CodeAnalysis;
using Microsoft.ML;
using PassML.Inference.MLNet.Channels;

namespace PassML.Inference;

/// <summary>What <see cref="PassExtensions.Pass"/> leads to.</summary>
public sealed class PassCatalog
{
    private readonly MLContext _context;

    internal PassCatalog(MLContext context) => _context = context;

    /// <summary>The estimators that train a network. They come with the package PassML.Trainers.</summary>
    public PassTrainers Trainers => new(_context);

    /// <summary>The estimators that apply a trained network.</summary>
    public PassTransforms Transforms => new(_context);

    /// <inheritdoc cref="KdlEstimator.Load"/>
    public ITransformer Load(string path) => KdlEstimator.Load(_context, path);

    /// <summary>
    /// What the <c>Beamformers</c> of each row achieve on its true channel. The subcarriers of a drop count as one
    /// drop.
    /// </summary>
    /// <exception cref="InputException">
    /// There are no rows or no beamformers, or a row's are over the power limit.
    /// </exception>
    [SuppressMessage("Performance", "CA1822", Justification = "It is found from the context.")]
    public Evaluation Evaluate(IDataView scored) => RowEvaluator.Evaluate(scored);
}

/// <summary>PassML.Trainers adds its estimators to this.</summary>
public sealed class PassTrainers
{
    internal PassTrainers(MLContext context) => Context = context;

    internal MLContext Context { get; }
}

/// <summary>Trained networks as steps of a pipeline.</summary>
public sealed class PassTransforms
{
    private readonly MLContext _context;

    internal PassTransforms(MLContext context) => _context = context;

    /// <summary>Channels → beamformers, by this network or the pretrained one.</summary>
    public KdlEstimator Kdl(KdlModel? model = null) => new(_context, model);

    /// <summary>Pilots → a forecast and beamformers, by this network or the pretrained one.</summary>
    public PredictorEstimator Predictor(PredictorModel? model = null) => new(_context, model);

    /// <summary>Pilots → beamformers and each block's rate, by a link network or the pretrained one.</summary>
    public LinkEstimator Link(LinkModel? model = null) => new(_context, model);

    /// <summary>Users → a layout, by this network or the pretrained one.</summary>
    public PlacerEstimator Placer(PlacerModel? model = null) => new(_context, model);
}
