using Microsoft.ML;
using Microsoft.ML.Data;

namespace PassML.Inference;

/// <summary>
/// Adds beamformers and rates to rows of channels: in batches through a cursor, and one by one in a prediction
/// engine.
/// </summary>
/// <param name="context">ML.NET's context.</param>
/// <param name="model">The network.</param>
/// <param name="weighted">
/// Whether the rows that it was fitted on have weights, which decides the chain that is saved.
/// </param>
internal sealed class KdlTransformer(MLContext context, KdlModel model, bool weighted) : ITransformer
{
    public bool IsRowToRowMapper => true;

    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => GetRowToRowMapper(inputSchema).OutputSchema;

    public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema) => new KdlMapper(inputSchema, model);

    public IDataView Transform(IDataView input) => new PrecodedView(input, new(input.Schema, model));

    public void Save(ModelSaveContext ctx) =>
        KdlMappings
            .Chain(context, model, weighted)
            .Fit(context.Data.LoadFromEnumerable<WeightedChannelRow>([]))
            .Save(ctx);
}
