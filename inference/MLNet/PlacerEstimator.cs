using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace PassML.Inference;

/// <summary>
/// The learned placer as an ML.NET pipeline, from rows of <see cref="UsersRow"/> to rows of <see cref="LayoutRow"/>. It
/// has nothing to learn. A saved transformer carries the model inside it, and <see cref="KdlEstimator.Load"/> loads it.
/// </summary>
public sealed class PlacerEstimator : IEstimator<ITransformer>
{
    private readonly EstimatorChain<ColumnSelectingTransformer> _pipeline;

    /// <summary>Creates the pipeline.</summary>
    /// <param name="context">ML.NET's context.</param>
    /// <param name="model">The network, or null for <see cref="PlacerModel.Pretrained"/>.</param>
    public PlacerEstimator(MLContext context, PlacerModel? model = null)
    {
        // As in KdlEstimator, the model travels in a lookup table.
        const string Model = nameof(PlacerMapping.Input.PlacerModel);
        const string Key = nameof(PlacerKeyMapping.Output.PlacerModelKey);
        KeyValuePair<int, string>[] lookup =
        [
            new(0, Convert.ToBase64String((model ?? PlacerModel.Pretrained).File.Bytes)),
        ];
        PlacerMapping placer = new();
        _pipeline = context
            .Transforms.CustomMapping(new PlacerKeyMapping().GetMapping(), PlacerKeyMapping.Contract)
            .Append(context.Transforms.Conversion.MapValue(Model, lookup, Key))
            .Append(
                context.Transforms.StatefulCustomMapping(
                    placer.GetMapping(),
                    placer.GetStateInitAction(),
                    PlacerMapping.Contract
                )
            )
            .Append(context.Transforms.DropColumns(Model, Key));
    }

    /// <inheritdoc/>
    public ITransformer Fit(IDataView input) => _pipeline.Fit(input);

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) => _pipeline.GetOutputSchema(inputSchema);
}

/// <summary>A room, and where its users are thought to be.</summary>
public class UsersRow
{
    /// <summary>The text of a scenario file. Its users' distribution is not used.</summary>
    public string Scenario { get; set; } = "";

    /// <summary>[user, (x, y)], in metres.</summary>
    [VectorType]
    public double[] Positions { get; set; } = [];

    /// <summary>Each user's standard deviation along each axis, in metres.</summary>
    [VectorType]
    public double[] Spreads { get; set; } = [];
}

/// <summary>Where the antennas go.</summary>
public class LayoutRow
{
    /// <summary>A feasible layout, [waveguide, antenna].</summary>
    [VectorType]
    public double[] Layout { get; set; } = [];
}
