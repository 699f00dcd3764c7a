using System.Numerics;
using System.Runtime.InteropServices;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace PassML.Inference;

/// <summary>
/// The KDL precoder as an ML.NET pipeline: rows of <see cref="ChannelRow"/> → features → the ONNX model → rows of
/// <see cref="BeamformerRow"/>. It has nothing to learn, and a saved transformer carries the model inside it.
/// Fit it on rows of <see cref="WeightedChannelRow"/> for a weighted sum rate.
/// </summary>
public sealed class KdlEstimator : IEstimator<ITransformer>
{
    private readonly MLContext _context;
    private readonly KdlModel _model;

    /// <summary>Creates the pipeline.</summary>
    /// <param name="context">ML.NET's context.</param>
    /// <param name="model">The network, or null for <see cref="KdlModel.Pretrained"/>.</param>
    public KdlEstimator(MLContext context, KdlModel? model = null) =>
        (_context, _model) = (context, model ?? KdlModel.Pretrained);

    /// <summary>Loads a transformer that <c>context.Model.Save</c> wrote.</summary>
    public static ITransformer Load(MLContext context, string path)
    {
        context.ComponentCatalog.RegisterAssembly(typeof(KdlEstimator).Assembly);
        return context.Model.Load(path, out _);
    }

    /// <inheritdoc/>
    public ITransformer Fit(IDataView input) =>
        Pipeline(input.Schema.GetColumnOrNull(nameof(WeightedChannelRow.Weights)) is not null).Fit(input);

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) =>
        Pipeline(inputSchema.Any(column => column.Name == nameof(WeightedChannelRow.Weights)))
            .GetOutputSchema(inputSchema);

    private EstimatorChain<ColumnSelectingTransformer> Pipeline(bool weighted)
    {
        // ML.NET saves a custom mapping by name only, but saves a lookup table whole: so the model travels in one.
        KeyValuePair<int, string>[] lookup = [new(0, Convert.ToBase64String(_model.Forward.Bytes))];
        TransformsCatalog transforms = _context.Transforms;
        IEstimator<ITransformer> network = weighted
            ? transforms.StatefulCustomMapping(
                new WeightedNetworkMapping().GetMapping(),
                _ => { },
                WeightedNetworkMapping.Contract
            )
            : transforms.StatefulCustomMapping(new NetworkMapping().GetMapping(), _ => { }, NetworkMapping.Contract);
        return transforms
            .CustomMapping(new FeatureMapping().GetMapping(), FeatureMapping.Contract)
            .Append(
                transforms.Conversion.MapValue(
                    nameof(NetworkInput.KdlModel),
                    lookup,
                    nameof(FeatureColumns.KdlModelKey)
                )
            )
            .Append(network)
            .Append(transforms.DropColumns(nameof(NetworkInput.KdlModel), nameof(FeatureColumns.KdlModelKey)));
    }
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

    /// <summary>
    /// A row for each drop of a batch. Where people come and go, a row has only those who are present, and a drop with
    /// nobody has none.
    /// </summary>
    /// <exception cref="InputException">
    /// The link has weights or an objective that the network does not support.
    /// </exception>
    public static IEnumerable<ChannelRow> From(ChannelBatch channels, Link link)
    {
        string? weights = link.Weights is null ? null : $"these rows have no weights; use {nameof(WeightedChannelRow)}";
        if ((weights ?? new KdlPrecoder().Objection(channels.Users, link)) is { } cause)
        {
            throw new InputException(cause, place: nameof(KdlEstimator));
        }

        ChannelRow Row(int drop)
        {
            List<double> entries = new(channels.Width);
            for (int k = 0; k < channels.Users; k++)
            {
                if (!link.Varying || Attendance.IsPresent(channels.Row(drop, k)))
                {
                    entries.AddRange(MemoryMarshal.Cast<Complex, double>(channels.Row(drop, k)));
                }
            }

            return new()
            {
                Channel = [.. entries],
                Users = entries.Count / (2 * channels.Waveguides),
                PowerDbm = link.PowerDbm,
                NoiseDbm = link.NoiseDbm,
                CsiError = link.CsiError,
            };
        }

        return Enumerable.Range(0, channels.Drops).Select(Row).Where(row => row.Users > 0);
    }
}

/// <summary>One drop, with a weight for each user in its sum rate.</summary>
public class WeightedChannelRow : ChannelRow
{
    /// <summary>[user]. At least one is above zero.</summary>
    [VectorType]
    public double[] Weights { get; set; } = [];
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
