using Microsoft.ML;
using Microsoft.ML.Data;
using PassML.Inference.MLNet.Columns;

namespace PassML.Inference.MLNet.Channels;

/// <summary>
/// A lazy view with a row for each drop, or for each subcarrier of each. Where people come and go, a row has only
/// those who are present, and a drop with nobody has none.
/// </summary>
internal sealed class ChannelsView : IDataView, IDisposable
{
    /// <summary>In order, drops are read this many at a time.</summary>
    private const int OrderedRun = 256;

    /// <summary>
    /// Shuffled, a small table is read drop by drop. A large one is read in short runs, of which it has at least this
    /// many.
    /// </summary>
    private const int FewestShuffledRuns = 1 << 16;
    private const int LongestShuffledRun = 16;

    private readonly AddedColumn[] _columns;

    public ChannelsView(ChannelDrops drops)
    {
        Drops = drops;
        int users = drops.Link.Varying ? 0 : drops.Size.Users;
        int numbers = 2 * users * drops.Size.Waveguides;
        bool isBand = drops.Axes.RowsPerDrop > 1;
        AddedColumn?[] columns =
        [
            AddedColumn.Vector(nameof(ChannelRow.Channel), sample => sample.Known, numbers) with
            {
                Annotations = users > 0 ? ChannelColumns.Counting(users) : null,
            },
            AddedColumn.Scalar(nameof(ChannelRow.Users), NumberDataViewType.Int32, sample => sample.Users),
            AddedColumn.Scalar(nameof(ChannelRow.PowerDbm), NumberDataViewType.Double, sample => sample.Link.PowerDbm),
            AddedColumn.Scalar(nameof(ChannelRow.NoiseDbm), NumberDataViewType.Double, sample => sample.Link.NoiseDbm),
            AddedColumn.Scalar(nameof(ChannelRow.CsiError), NumberDataViewType.Double, sample =>
                sample.Link.CsiModel.Error
            ),
            AddedColumn.Scalar(ChannelColumns.Drop, NumberDataViewType.Int64, sample =>
                drops.SourceOf(sample.DropNumber).Source
            ),
            AddedColumn.Scalar(ChannelColumns.HeldBack, BooleanDataViewType.Instance, sample =>
                drops.SourceOf(sample.DropNumber).IsHeldBack
            ),
            isBand
                ? AddedColumn.Scalar(ChannelColumns.Subcarrier, NumberDataViewType.Int32, sample =>
                    sample.Subcarrier
                ) with
                {
                    Annotations = ChannelColumns.Counting(drops.Axes.RowsPerDrop),
                }
                : null,
            drops.Link.Weights is null
                ? null
                : AddedColumn.Vector(nameof(WeightedChannelRow.Weights), sample => sample.Weights!, users),
            drops.Link.CsiModel.IsExact
                ? null
                : AddedColumn.Vector(ChannelColumns.TrueChannel, sample => sample.Truth!, numbers),
            isBand
                ? AddedColumn.Scalar(ChannelColumns.DropNumber, NumberDataViewType.Int64, sample => sample.DropNumber)
                : null,
        ];
        // In a text file, only the last column may have no fixed length.
        _columns =
        [
            .. columns
                .OfType<AddedColumn>()
                .OrderBy(column => column.Type is VectorDataViewType { IsKnownSize: false }),
        ];
        DataViewSchema.Builder builder = new();
        Array.ForEach(_columns, column => builder.AddColumn(column.Name, column.Type, column.Annotations));
        Schema = builder.ToSchema();
        drops.Remarks.ToList().ForEach(Notices.Raise);
    }

    public ChannelDrops Drops { get; }

    public bool CanShuffle => true;

    public DataViewSchema Schema { get; }

    public long? GetRowCount() => Drops.Link.Varying ? null : Drops.Count * Drops.Axes.RowsPerDrop;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        GetRowCursorSet(columnsNeeded, 1, rand)[0];

    /// <summary>The cursors take runs of drops in turn.</summary>
    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded,
        int n,
        Random? rand = null
    )
    {
        HashSet<int> active = [.. (columnsNeeded ?? []).Select(column => column.Index)];
        int length = rand is null
            ? OrderedRun
            : (int)Math.Clamp(Drops.Count / FewestShuffledRuns, 1, LongestShuffledRun);
        long runs = (Drops.Count + length - 1) / length;
        Permutation? order = rand is null ? null : new(runs, (ulong)rand.NextInt64());
        int cursors = (int)Math.Clamp(n, 1, runs);
        IEnumerable<(long, long, int)> Runs(int cursor)
        {
            for (long number = cursor; number < runs; number += cursors)
            {
                long first = (order?[number] ?? number) * length;
                yield return (number, first, (int)Math.Min(length, Drops.Count - first));
            }
        }

        return [.. Enumerable.Range(0, cursors).Select(cursor => new Cursor(this, active, Runs(cursor)))];
    }

    public void Dispose() => (Drops as IDisposable)?.Dispose();

    private sealed class Cursor : DataViewRowCursor
    {
        private readonly ChannelsView _view;
        private readonly HashSet<int> _active;
        private readonly IEnumerator<long> _rows;
        private readonly ChannelSample _sample;
        private long _position = -1;

        public Cursor(ChannelsView view, HashSet<int> active, IEnumerable<(long Number, long First, int Drops)> runs)
        {
            (_view, _active) = (view, active);
            _sample = new() { Link = SampleLink.Of(view.Drops.Link), Weights = view.Drops.Link.Weights?.ToArray() };
            _rows = Rows(runs).GetEnumerator();
        }

        public override long Position => _position;

        public override long Batch => _rows.Current;

        public override DataViewSchema Schema => _view.Schema;

        public override bool IsColumnActive(DataViewSchema.Column column) => _active.Contains(column.Index);

        public override ValueGetter<DataViewRowId> GetIdGetter() =>
            (ref DataViewRowId id) =>
                id = new((ulong)(_sample.DropNumber * _view.Drops.Axes.RowsPerDrop + _sample.Subcarrier), 0);

        public override ValueGetter<T> GetGetter<T>(DataViewSchema.Column column)
        {
            this.RequireActive(column);
            return _view._columns[column.Index].GetterOf<T>(() => _sample);
        }

        public override bool MoveNext()
        {
            _position = _rows.MoveNext() ? _position + 1 : -1;
            return _position >= 0;
        }

        /// <summary>Fills the sample with each row, and gives the number of its run.</summary>
        private IEnumerable<long> Rows(IEnumerable<(long Number, long First, int Drops)> runs)
        {
            ChannelDrops drops = _view.Drops;
            Func<long, int, (ChannelBatch, ChannelBatch)> read = drops.CreateReader();
            foreach ((long number, long first, int count) in runs)
            {
                (ChannelBatch truth, ChannelBatch known) = read(first, count);
                Presence? presence = drops.Link.PresenceIn(truth);
                int rowsPerDrop = truth.Axes.RowsPerDrop;
                for (int row = 0; row < truth.Rows; row++)
                {
                    (_sample.DropNumber, _sample.Subcarrier) = (first + row / rowsPerDrop, row % rowsPerDrop);
                    _sample.Known = ChannelSample.OfPresent(known, row, presence, _sample.Known);
                    _sample.Truth =
                        known == truth ? null : ChannelSample.OfPresent(truth, row, presence, _sample.Truth);
                    _sample.Users = _sample.Known.Length / (2 * truth.Waveguides);
                    if (_sample.Users > 0)
                    {
                        yield return number;
                    }
                }
            }
        }
    }
}
