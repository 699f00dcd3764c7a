using Microsoft.ML;
using Microsoft.ML.Data;

namespace PassML.Inference.MLNet.Kdl;

/// <summary>
/// Adds beamformers and rates to rows of channels: in batches through a cursor, and one by one in a prediction
/// engine.
/// </summary>
/// <param name="context">ML.NET's context.</param>
/// <param name="model">The network, or null within a <see cref="SavedChain"/>, whose rows bring it.</param>
internal sealed class KdlTransformer(MLContext context, KdlModel? model) : ITransformer
{
    private KdlModel? _stored;

    public bool IsRowToRowMapper => true;

    /// <summary>The columns that <see cref="ModelAt"/> reads.</summary>
    public string[] ModelColumns => model is null ? [KdlMapping.ModelColumn] : [];

    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => GetRowToRowMapper(inputSchema).OutputSchema;

    public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema) => new KdlMapper(inputSchema, this);

    public IDataView Transform(IDataView input)
    {
        OnnxConversion.Refuse();
        return new PrecodedView(input, new(input.Schema, this));
    }

    public void Save(ModelSaveContext ctx)
    {
        IEstimator<ITransformer> saved = model is null ? KdlMapping.Step(context) : KdlMapping.Chain(context, model);
        saved.Fit(context.Data.LoadFromEnumerable<ChannelRow>([])).Save(ctx);
    }

    public KdlModel ModelAt(DataViewRow row) => model ?? (_stored ??= Read(row));

    private static KdlModel Read(DataViewRow row)
    {
        ReadOnlyMemory<char> file = default;
        row.GetGetter<ReadOnlyMemory<char>>(row.Schema[KdlMapping.ModelColumn])(ref file);
        return new(SavedChain.Decode(file), SavedChain.InMessages, readGradient: null);
    }
}
