using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace PassML.Inference.MLNet;

/// <summary>
/// A saved step whose rows each name their room. ML.NET's stateful mappings fail in a cursor that does not ask for
/// their columns, so this keeps a worker for each room and thread by itself.
/// </summary>
internal abstract class RoomMapping<TRow, TResult, TWorker>(string contract)
    : TransformerFactory,
        IEstimator<ITransformer>
    where TRow : class, new()
    where TResult : class, new()
    where TWorker : class
{
    private readonly Pool<string, TWorker> _workers = new();

    private CustomMappingEstimator<TRow, TResult> Mapping =>
        new MLContext().Transforms.CustomMapping<TRow, TResult>(Map, contract);

    public sealed override ITransformer Create() => Fit(new MLContext().Data.LoadFromEnumerable<TRow>([]));

    public ITransformer Fit(IDataView input) => new Step(Mapping.Fit(input));

    public SchemaShape GetOutputSchema(SchemaShape inputSchema) => Mapping.GetOutputSchema(inputSchema);

    /// <summary>The text of the row's scenario.</summary>
    protected abstract string ScenarioOf(TRow row);

    protected abstract TWorker CreateWorker(TRow row);

    protected abstract void Map(TWorker worker, TRow row, TResult result);

    private void Map(TRow row, TResult result) =>
        _workers.Use(ScenarioOf(row), () => CreateWorker(row), worker => Map(worker, row, result));

    /// <summary>The mapping as it is, but for its refusal to be converted.</summary>
    private sealed class Step(ITransformer mapping) : ITransformer
    {
        public bool IsRowToRowMapper => true;

        public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => mapping.GetOutputSchema(inputSchema);

        public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema) => mapping.GetRowToRowMapper(inputSchema);

        public void Save(ModelSaveContext ctx) => mapping.Save(ctx);

        public IDataView Transform(IDataView input)
        {
            OnnxConversion.Refuse();
            return mapping.Transform(input);
        }
    }
}
