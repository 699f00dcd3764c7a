using Microsoft.ML;
using Microsoft.ML.Data;
using PassML.Inference.MLNet.Channels;
using PassML.Inference.MLNet.Columns;
using PassML.Inference.ShortTerm.Kdl;

namespace PassML.Inference.MLNet.Kdl;

/// <summary>The columns that a <see cref="KdlTransformer"/> adds, and how one row gets them.</summary>
internal sealed class KdlMapper : IRowToRowMapper
{
    private readonly AddedColumn[] _added;
    private readonly AddedColumn[] _networkColumns;
    private readonly KdlTransformer _transformer;
    private readonly DataViewSchema.Column[] _channelColumns;

    public KdlMapper(DataViewSchema input, KdlTransformer transformer)
    {
        _transformer = transformer;
        _channelColumns = SampleReader.Columns(input, transformer.ModelColumns);
        InputSchema = input;

        // Each length is 0 where the rows' own may change.
        DataViewSchema.Column channel = input[nameof(ChannelRow.Channel)];
        int users = ChannelColumns.CountOf(channel) ?? 0;
        AddedColumn[] features =
        [
            AddedColumn.Vector(
                nameof(FeatureColumns.KdlTokens),
                sample => new FeatureColumns().Compute(sample).KdlTokens,
                users * KdlInputs.PerUser
            ),
            AddedColumn.Vector(
                nameof(FeatureColumns.KdlPairs),
                sample => new FeatureColumns().Compute(sample).KdlPairs,
                users * users * KdlInputs.PerPair
            ),
        ];
        _networkColumns =
        [
            AddedColumn.Vector(
                nameof(BeamformerRow.Beamformers),
                sample => sample.Beamformers,
                ((VectorDataViewType)channel.Type).Size
            ),
            AddedColumn.Vector(nameof(BeamformerRow.Rates), sample => sample.Rates, users),
            AddedColumn.Scalar(nameof(BeamformerRow.SumRate), NumberDataViewType.Double, sample => sample.SumRate),
        ];
        _added = [.. features, .. _networkColumns];
        DataViewSchema.Builder builder = new();
        builder.AddColumns(input);
        Array.ForEach(_added, column => builder.AddColumn(column.Name, column.Type));
        OutputSchema = builder.ToSchema();
    }

    public DataViewSchema InputSchema { get; }

    public DataViewSchema OutputSchema { get; }

    public bool IsAdded(DataViewSchema.Column column) => column.Index >= InputSchema.Count;

    /// <summary>The network runs only for a row whose beamformers or rates are asked for.</summary>
    public bool NeedsNetwork(IEnumerable<DataViewSchema.Column> active) =>
        active.Any(column => IsAdded(column) && _networkColumns.Contains(_added[column.Index - InputSchema.Count]));

    /// <summary>The row must be on a position, since a saved chain's rows bring the network.</summary>
    public RowBatcher BatcherAt(DataViewRow row, int threads) => RowBatcher.For(_transformer.ModelAt(row), threads);

    public ValueGetter<T> Getter<T>(DataViewSchema.Column column, Func<ChannelSample> current) =>
        _added[column.Index - InputSchema.Count].GetterOf<T>(current);

    public IEnumerable<DataViewSchema.Column> GetDependencies(IEnumerable<DataViewSchema.Column> dependingColumns)
    {
        DataViewSchema.Column[] active = [.. dependingColumns];
        IEnumerable<DataViewSchema.Column> passed = active
            .Where(column => !IsAdded(column))
            .Select(column => InputSchema[column.Index]);
        return passed.Concat(active.Any(IsAdded) ? _channelColumns : []).DistinctBy(column => column.Index);
    }

    public DataViewRow GetRow(DataViewRow input, IEnumerable<DataViewSchema.Column> activeColumns) =>
        new Row(this, input, [.. activeColumns]);

    private sealed class Row(KdlMapper mapper, DataViewRow input, DataViewSchema.Column[] active) : DataViewRow
    {
        private readonly SampleReader? _reader = active.Any(mapper.IsAdded) ? new(input) : null;
        private readonly bool _needsNetwork = mapper.NeedsNetwork(active);
        private readonly ChannelSample _sample = new();
        private RowBatcher? _batcher;
        private long? _served;

        public override long Position => input.Position;

        public override long Batch => input.Batch;

        public override DataViewSchema Schema => mapper.OutputSchema;

        public override ValueGetter<DataViewRowId> GetIdGetter() => input.GetIdGetter();

        public override bool IsColumnActive(DataViewSchema.Column column) =>
            active.Any(other => other.Index == column.Index);

        public override ValueGetter<T> GetGetter<T>(DataViewSchema.Column column)
        {
            this.RequireActive(column);
            return mapper.IsAdded(column)
                ? mapper.Getter<T>(column, Current)
                : input.GetGetter<T>(input.Schema[column.Index]);
        }

        protected override void Dispose(bool disposing)
        {
            _batcher?.Dispose();
            input.Dispose();
            base.Dispose(disposing);
        }

        private ChannelSample Current()
        {
            if (_served != input.Position)
            {
                _reader!.Read(_sample);
                _batcher ??= _needsNetwork ? mapper.BatcherAt(input, threads: 1) : null;
                _batcher?.Serve([_sample]);
                _served = input.Position;
            }

            return _sample;
        }
    }
}
