using Microsoft.ML;
using Microsoft.ML.Data;
using PassML.Inference.MLNet;
using PassML.Inference.MLNet.Placer;

namespace PassML.Inference;

/// <summary>
/// The learned placer as an ML.NET pipeline, from rows of <see cref="UsersRow"/> to rows of <see cref="LayoutRow"/>. It
/// has nothing to learn. A saved transformer carries the model inside it, and <see cref="KdlEstimator.Load"/> loads it.
/// </summary>
public sealed class PlacerEstimator : IEstimator<ITransformer>
{
    private readonly IEstimator<ITransformer> _chain;

    /// <summary>Creates the pipeline.</summary>
    /// <param name="context">ML.NET's context.</param>
    /// <param name="model">The network, or null for <see cref="PlacerModel.Pretrained"/>.</param>
    public PlacerEstimator(MLContext context, PlacerModel? model = null)
    {
        _chain = SavedChain.Of(
            context,
            nameof(PlacerMapping.Input.PlacerModel),
            [(model ?? PlacerModel.Pretrained).File.Bytes],
            context.Transforms.CustomMapping(new PlacerKeyMapping().GetMapping(), PlacerKeyMapping.Contract),
            new PlacerMapping()
        );
    }

    /// <inheritdoc/>
    public ITransformer Fit(IDataView input) => _chain.Fit(input);

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) => _chain.GetOutputSchema(inputSchema);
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

    internal void Check(int users)
    {
        bool fits = Positions.Length == 2 * users && Array.TrueForAll(Positions, double.IsFinite);
        ScenarioRules.Require(fits, nameof(Positions), $"must be a finite x and y for each of the {users} users");
        ScenarioRules.Require(Spreads.Length == users, nameof(Spreads), $"must have one for each of the {users} users");
        Array.ForEach(Spreads, spread => Bounds.Spread.Check(spread, nameof(Spreads)));
    }
}

/// <summary>Where the antennas go.</summary>
public class LayoutRow
{
    /// <summary>A feasible layout, [waveguide, antenna].</summary>
    [VectorType]
    public double[] Layout { get; set; } = [];
}
