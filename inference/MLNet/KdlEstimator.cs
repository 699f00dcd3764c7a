using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace PassML.Inference;

/// <summary>
/// The KDL precoder as an ML.NET pipeline: rows of <see cref="ChannelRow"/> → features → the ONNX model → rows of
/// <see cref="BeamformerRow"/>. It has nothing to learn, and a saved transformer carries the model inside it.
/// </summary>
public sealed class KdlEstimator : IEstimator<ITransformer>
{
    private readonly EstimatorChain<ColumnSelectingTransformer> _pipeline;

    /// <summary>Creates the pipeline.</summary>
    /// <param name="context">ML.NET's context.</param>
    /// <param name="model">The network, or null for <see cref="KdlModel.Pretrained"/>.</param>
    public KdlEstimator(MLContext context, KdlModel? model = null)
    {
        // ML.NET saves a custom mapping by name only, but saves a lookup table whole: so the model travels in one.
        KeyValuePair<int, string>[] lookup = [new(0, Convert.ToBase64String((model ?? KdlModel.Pretrained).Forward.Bytes))];
        NetworkMapping network = new();
        _pipeline = context.Transforms.CustomMapping(new FeatureMapping().GetMapping(), FeatureMapping.Contract)
            .Append(context.Transforms.Conversion.MapValue(nameof(NetworkInput.KdlModel), lookup, nameof(FeatureColumns.KdlModelKey)))
            .Append(context.Transforms.StatefulCustomMapping(network.GetMapping(), network.GetStateInitAction(), NetworkMapping.Contract))
            .Append(context.Transforms.DropColumns(nameof(NetworkInput.KdlModel), nameof(FeatureColumns.KdlModelKey)));
    }

    /// <summary>Loads a transformer that <c>context.Model.Save</c> wrote.</summary>
    public static ITransformer Load(MLContext context, string path)
    {
        context.ComponentCatalog.RegisterAssembly(typeof(KdlEstimator).Assembly);
        return context.Model.Load(path, out _);
    }

    /// <inheritdoc/>
    public ITransformer Fit(IDataView input) => _pipeline.Fit(input);

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) => _pipeline.GetOutputSchema(inputSchema);
}

/// <summary>One drop, as <see cref="KdlEstimator"/> takes it.</summary>
public class ChannelRow
{
    /// <summary>H as [user, waveguide, (re, im)], not normalised by the noise.</summary>
    [VectorType]
    public double[] Channel { get; set; } = [];

    /// <summary>K. The number of waveguides follows from it.</summary>
    public int Users { get; set; }

    /// <summary>The total transmit power.</summary>
    public double PowerDbm { get; set; }

    /// <summary>The noise power at each user.</summary>
    public double NoiseDbm { get; set; }

    /// <summary>The normalised MSE of the channel, for a CSI-aware model; 0 if it is exact.</summary>
    public double CsiError { get; set; }

    /// <summary>A row for each drop of a batch.</summary>
    public static IEnumerable<ChannelRow> From(ChannelBatch channels, Link link) => Enumerable.Range(0, channels.Drops).Select(drop => new ChannelRow
    {
        Channel = channels.Data[(drop * channels.Width)..((drop + 1) * channels.Width)],
        Users = channels.Users,
        PowerDbm = link.PowerDbm,
        NoiseDbm = link.NoiseDbm,
        CsiError = link.CsiError,
    });
}

/// <summary>What <see cref="KdlEstimator"/> adds to each row.</summary>
public sealed class BeamformerRow
{
    /// <summary>W as [waveguide, user, (re, im)], in √watt.</summary>
    [VectorType]
    public double[] Beamformers { get; set; } = [];

    /// <summary>Each user's rate on the row's channel, in bit/s/Hz.</summary>
    [VectorType]
    public double[] Rates { get; set; } = [];

    /// <summary>Their sum.</summary>
    public double SumRate { get; set; }
}
