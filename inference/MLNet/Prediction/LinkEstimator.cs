using Microsoft.ML;
using Microsoft.ML.Data;
using PassML.Inference.MLNet;
using PassML.Inference.MLNet.Prediction;

namespace PassML.Inference;

/// <summary>
/// A link network that is already trained, as a step of an ML.NET pipeline: from rows of <see cref="PilotRow"/> to rows
/// of <see cref="BlockRow"/>. Each row stands alone, so its users start level and its margins have had no feedback.
/// </summary>
public sealed class LinkEstimator : IEstimator<ITransformer>
{
    private readonly IEstimator<ITransformer> _chain;

    /// <summary>Creates the step.</summary>
    /// <param name="context">ML.NET's context.</param>
    /// <param name="model">The network, or null for <see cref="LinkModel.Pretrained"/>.</param>
    public LinkEstimator(MLContext context, LinkModel? model = null) =>
        _chain = SavedChain.Of(
            context,
            nameof(LinkMapping.Input.LinkModel),
            [(model ?? LinkModel.Pretrained).File.Bytes],
            context.Transforms.CustomMapping(new LinkKeyMapping().GetMapping(), LinkKeyMapping.Contract),
            new LinkMapping()
        );

    /// <inheritdoc/>
    public ITransformer Fit(IDataView input) => _chain.Fit(input);

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) => _chain.GetOutputSchema(inputSchema);
}

/// <summary>What a link network adds to each row.</summary>
public sealed class BlockRow
{
    /// <summary>W, [instant, subcarrier, waveguide, user], in √watt.</summary>
    [VectorType]
    public double[] Beamformers { get; set; } = [];

    /// <summary>The rate to send each block at, [instant, user], in bit/s/Hz.</summary>
    [VectorType]
    public double[] BlockRates { get; set; } = [];
}
