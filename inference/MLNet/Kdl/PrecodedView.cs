using Microsoft.ML;
using Microsoft.ML.Data;
using PassML.Inference.MLNet.Channels;
using PassML.Inference.MLNet.Columns;

namespace PassML.Inference.MLNet.Kdl;

/// <summary>
/// Rows with their beamformers. ML.NET's cursors go row by row, so this one reads ahead and solves a batch.
/// </summary>
internal sealed class PrecodedView(IDataView input, KdlMapper mapper) : IDataView
{
    public bool CanShuffle => input.CanShuffle;

    public DataViewSchema Schema => mapper.OutputSchema;

    public long? GetRowCount() => input.GetRowCount();

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null)
    {
        DataViewSchema.Column[] active = [.. columnsNeeded ?? []];
        return new Cursor(mapper, input.GetRowCursor(mapper.GetDependencies(active), rand), active, threads: 0);
    }

    /// <summary>Each cursor of a set has a thread of the caller's, so it takes no more.</summary>
    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded,
        int n,
        Random? rand = null
    )
    {
        DataViewSchema.Column[] active = [.. columnsNeeded ?? []];
        DataViewRowCursor[] sources = input.GetRowCursorSet(mapper.GetDependencies(active), n, rand);
        return [.. sources.Select(source => new Cursor(mapper, source, active, threads: sources.Length > 1 ? 1 : 0))];
    }

    private sealed class Cursor : DataViewRowCursor
    {
        /// <summary>
        /// Batches start this small and grow, so that a look at the first rows does not read thousands.
        /// </summary>
        private const int FirstRows = 16;
        private const int MostRows = 4096;

        /// <summary>A batch ends early once it holds this many numbers of channels.</summary>
        private const int MostNumbers = 1 << 19;

        private readonly KdlMapper _mapper;
        private readonly DataViewRowCursor _source;
        private readonly HashSet<int> _active;
        private readonly SampleReader? _reader;
        private readonly bool _needsNetwork;
        private readonly int _threads;
        private readonly Dictionary<int, ColumnBuffer> _passed;
        private readonly ColumnBuffer<DataViewRowId> _ids;
        private readonly ChannelSample[] _samples = new ChannelSample[MostRows];
        private readonly long[] _batches = new long[MostRows];
        private RowBatcher? _batcher;
        private int _count;
        private int _row = -1;
        private long _position = -1;
        private bool _isSourceDone;

        public Cursor(KdlMapper mapper, DataViewRowCursor source, DataViewSchema.Column[] active, int threads)
        {
            (_mapper, _source) = (mapper, source);
            _active = [.. active.Select(column => column.Index)];
            _reader = active.Any(mapper.IsAdded) ? new(source) : null;
            (_needsNetwork, _threads) = (mapper.NeedsNetwork(active), threads);
            _ids = new(source.GetIdGetter(), MostRows);
            _passed = _active
                .Where(index => index < source.Schema.Count)
                .ToDictionary(index => index, index => ColumnBuffer.For(source, source.Schema[index], MostRows));
        }

        public override long Position => _position;

        public override long Batch => _position < 0 ? -1 : _batches[_row];

        public override DataViewSchema Schema => _mapper.OutputSchema;

        public override bool IsColumnActive(DataViewSchema.Column column) => _active.Contains(column.Index);

        public override ValueGetter<DataViewRowId> GetIdGetter() => _ids.Getter(() => _row);

        public override ValueGetter<T> GetGetter<T>(DataViewSchema.Column column)
        {
            this.RequireActive(column);
            if (_mapper.IsAdded(column))
            {
                return _mapper.Getter<T>(column, () => _samples[_row]);
            }

            return (_passed[column.Index] as ColumnBuffer<T>)?.Getter(() => _row)
                ?? throw AddedColumn.WrongType<T>(column.Name);
        }

        public override bool MoveNext()
        {
            if (++_row >= _count)
            {
                ReadAhead();
            }

            _position = _count > 0 ? _position + 1 : -1;
            return _count > 0;
        }

        protected override void Dispose(bool disposing)
        {
            _batcher?.Dispose();
            _source.Dispose();
            base.Dispose(disposing);
        }

        private void ReadAhead()
        {
            int wanted = _needsNetwork ? Math.Clamp(4 * _count, FirstRows, MostRows) : 1;
            (_row, _count) = (0, 0);
            for (int numbers = 0; _count < wanted && numbers < MostNumbers; _count++)
            {
                _isSourceDone = _isSourceDone || !_source.MoveNext();
                if (_isSourceDone)
                {
                    break;
                }

                _batcher ??= _needsNetwork ? _mapper.BatcherAt(_source, _threads) : null;
                _batches[_count] = _source.Batch;
                _ids.Keep(_count);
                foreach (ColumnBuffer column in _passed.Values)
                {
                    column.Keep(_count);
                }

                numbers += _reader?.Read(_samples[_count] ??= new()).Known.Length ?? 0;
            }

            _batcher?.Serve(_samples.AsSpan(0, _count));
        }
    }
}
