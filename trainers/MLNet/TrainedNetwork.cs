using Microsoft.ML;
using Microsoft.ML.Data;

namespace PassML.Trainers;

/// <summary>
/// What a trainer's Fit returns: the network that did best on validation, as a transformer on ONNX Runtime. Once it
/// is saved, it loads with PassML.Inference alone.
/// </summary>
public sealed class TrainedNetwork<TModel> : ITransformer
{
    private readonly ITransformer _transformer;

    internal TrainedNetwork(TModel model, ITransformer transformer, TrainingResult result) =>
        (Model, _transformer, Result) = (model, transformer, result);

    /// <summary>The network, for use outside ML.NET.</summary>
    public TModel Model { get; }

    /// <summary>A row for each validation.</summary>
    public IReadOnlyList<TrainingLogRow> Log => Result.Checkpoint.Log;

    /// <summary>The step that the network is from.</summary>
    public int BestStep => Result.Checkpoint.Best!.Step;

    /// <summary>Why the run ended.</summary>
    public TrainingEnd End => Result.End;

    /// <inheritdoc/>
    public bool IsRowToRowMapper => _transformer.IsRowToRowMapper;

    internal TrainingResult Result { get; }

    /// <inheritdoc/>
    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => _transformer.GetOutputSchema(inputSchema);

    /// <inheritdoc/>
    public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema) => _transformer.GetRowToRowMapper(inputSchema);

    /// <inheritdoc/>
    public IDataView Transform(IDataView input) => _transformer.Transform(input);

    /// <inheritdoc/>
    public void Save(ModelSaveContext ctx) => _transformer.Save(ctx);
}
