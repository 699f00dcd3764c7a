using System.IO.Hashing;
using System.Runtime.InteropServices;
using Microsoft.ML;
using PassML.Inference.MLNet.Channels;

namespace PassML.Trainers;

/// <summary>
/// A view of channels as training meets it. Only a pool of rows is in memory: a random sample of the whole view,
/// which is drawn anew once it has been used about once. A pool depends only on the seed and its number, so a run
/// can resume anywhere.
/// </summary>
internal sealed class TrainingData
{
    private const int PoolRows = 1 << 15;
    private const int UnseenRows = 1 << 13;

    /// <summary>Large channels make both samples smaller, so that neither has more numbers than this.</summary>
    private const int MostNumbers = 1 << 23;

    /// <summary>
    /// A view that cannot shuffle is read whole for each pool, which then lasts for at least this share of its rows.
    /// </summary>
    private const double ShareOfPass = 1.0 / 16;

    /// <summary>Where a view marks no rows as held back, one drop in this many is.</summary>
    private const int HeldEvery = 10;

    private readonly IDataView _view;
    private readonly ulong _key;
    private readonly Func<ChannelSample, bool> _isForTraining;
    private readonly ChannelSample[] _unseen;
    private readonly bool _isValidationGiven;
    private readonly long _drawsPerPool;
    private readonly Lock _refilling = new();
    private Pool _pool;

    /// <param name="view">The rows.</param>
    /// <param name="validation">Rows to validate on. Without them, a tenth of the view's drops is held back.</param>
    /// <param name="seed">Picks the pools.</param>
    /// <param name="name">The view's file, for messages.</param>
    public TrainingData(IDataView view, IDataView? validation, long seed, string? name = null)
    {
        _view = view;
        _key = Rng.Key(seed, DropPurpose.Training, RandomStream.RowShuffle);
        _isValidationGiven = validation is not null;
        _isForTraining = sample => _isValidationGiven || !sample.IsHeldBack;
        _unseen = Sample(
            validation ?? view,
            sample => _isValidationGiven || sample.IsHeldBack,
            UnseenRows,
            number: -1
        ).Rows;
        (ChannelSample[] rows, long seen, bool isWhole) = Sample(view, _isForTraining, PoolRows, number: 0);
        if (_isValidationGiven ? rows is [] || _unseen is [] : rows.Length + _unseen.Length < 2)
        {
            string cause = _isValidationGiven
                ? "the training set and the validation set must each have a row with someone in it"
                : $"has {Names.Counted(rows.Length + _unseen.Length, "drop")}, "
                    + $"too few to hold some back for validation";
            throw new InputException(cause, name);
        }

        if (rows is [] || _unseen is [])
        {
            Notices.Raise(
                $"{name ?? "the data"}: it has too few different drops to hold any back, "
                    + $"so the validation rate is on the very drops that are trained on"
            );
            (rows, _unseen, isWhole) = rows is [] ? (_unseen, _unseen, true) : (rows, rows, isWhole);
        }

        _drawsPerPool = isWhole ? long.MaxValue : Math.Max(rows.Length, (long)(seen * ShareOfPass));
        _pool = new(0, rows);
        FirstRows = [.. rows.DistinctBy(ShapeOf)];
        Checksum = ChecksumOf(rows.Concat(_unseen));
        _unseen = [.. _unseen.Select(WithEstimate)];
    }

    /// <summary>A row of each size and kind in the first pool.</summary>
    public ChannelSample[] FirstRows { get; }

    /// <summary>Of the first pool and the unseen rows, which for a small view are all that it has.</summary>
    public string Checksum { get; }

    /// <summary>The rows in which anyone has a channel.</summary>
    public static IEnumerable<ChannelSample> Samples(IDataView view, Random? shuffle)
    {
        using DataViewRowCursor cursor = view.GetRowCursor(
            SampleReader.Columns(view.Schema, [ChannelColumns.HeldBack, .. ChannelColumns.OfBand]),
            shuffle
        );
        SampleReader reader = new(cursor);
        while (cursor.MoveNext())
        {
            ChannelSample sample = reader.Read(new());
            sample.Drop = reader.HasDrops
                ? sample.Drop
                : (long)XxHash64.HashToUInt64(MemoryMarshal.AsBytes(TruthOf(sample).AsSpan()));
            sample.IsHeldBack = reader.HasHeldBack ? sample.IsHeldBack : Rng.Key(0, sample.Drop) % HeldEvery == 0;
            if (TruthOf(sample).AsSpan().ContainsAnyExcept(0))
            {
                yield return sample;
            }
        }
    }

    /// <summary>Half of the held-back drops choose the best weights, and the other half report on them.</summary>
    public ChannelSample[] Unseen(DropPurpose purpose)
    {
        ILookup<bool, ChannelSample> halves = _unseen.ToLookup(sample => Rng.Key(1, sample.Drop) % 2 == 0);
        return _isValidationGiven || halves.Count < 2 ? _unseen : [.. halves[purpose == DropPurpose.Validation]];
    }

    /// <summary>Random rows of one size, at unit power and noise.</summary>
    /// <param name="drawn">How many rows the run has drawn before this step, which picks the pool.</param>
    /// <param name="drops">How many to draw.</param>
    /// <param name="rng">Picks them.</param>
    public Example Draw(long drawn, int drops, ref Rng rng)
    {
        Pool pool = PoolNumbered(drawn / _drawsPerPool);
        ChannelSample first = pool.Rows[rng.Below(pool.Rows.Length)];
        ChannelSample[] alike = pool.ByShape[ShapeOf(first)];
        ChannelBatch channels = new(drops, first.Users, first.Waveguides);
        double[][]? weights = first.Weights is null ? null : new double[drops][];
        for (int drop = 0; drop < drops; drop++)
        {
            ChannelSample sample = alike[rng.Below(alike.Length)];
            double[] truth = TruthOf(sample);
            for (int i = 0; i < truth.Length; i++)
            {
                channels.Data[drop * truth.Length + i] = truth[i] * sample.Link.Gain;
            }

            weights?[drop] = sample.Weights!;
        }

        return new(channels, channels, first.Link.CsiModel) { Weights = weights };
    }

    private static double[] TruthOf(ChannelSample sample) => sample.Truth ?? sample.Known;

    private static (int, int, bool, bool) ShapeOf(ChannelSample sample) =>
        (sample.Users, sample.Waveguides, sample.Weights is not null, sample.Link.CsiModel.IsExact);

    private static string ChecksumOf(IEnumerable<ChannelSample> samples)
    {
        XxHash64 hash = new();
        foreach (ChannelSample sample in samples)
        {
            hash.Append(
                MemoryMarshal.AsBytes<double>([
                    .. TruthOf(sample),
                    .. sample.Weights ?? [],
                    sample.Link.Gain,
                    sample.Link.CsiModel.Error,
                ])
            );
        }

        return Convert.ToHexStringLower(hash.GetCurrentHash());
    }

    /// <summary>
    /// A row that has only an estimate stands for a true channel, as it does in training. Scored on itself, an estimate
    /// would favour a network that ignores the error.
    /// </summary>
    private ChannelSample WithEstimate(ChannelSample sample, int row)
    {
        if (sample is { Link.CsiModel.IsExact: false, Truth: null })
        {
            ChannelBatch truth = new(1, sample.Users, sample.Waveguides, sample.Known) { Origin = new(_key, row) };
            (sample.Truth, sample.Known) = (sample.Known, sample.Link.CsiModel.Estimate(truth).Data);
        }

        return sample;
    }

    private Pool PoolNumbered(long number)
    {
        lock (_refilling)
        {
            return _pool =
                _pool.Number == number ? _pool : new(number, Sample(_view, _isForTraining, PoolRows, number).Rows);
        }
    }

    /// <summary>
    /// The first rows of a shuffled cursor or, where the view cannot shuffle, a reservoir sample of all its rows.
    /// </summary>
    private (ChannelSample[] Rows, long Seen, bool IsWhole) Sample(
        IDataView view,
        Func<ChannelSample, bool> wanted,
        int mostRows,
        long number
    )
    {
        Rng rng = new(_key, number);
        List<ChannelSample> rows = [];
        (long seen, long numbers) = (0, 0);
        foreach (
            ChannelSample sample in Samples(view, view.CanShuffle ? new((int)(rng.Bits() >> 33)) : null).Where(wanted)
        )
        {
            seen++;
            if (rows.Count < mostRows && numbers < MostNumbers)
            {
                rows.Add(sample);
                numbers += sample.Known.Length;
            }
            else if (view.CanShuffle)
            {
                break;
            }
            else if ((long)(rng.Uniform() * seen) is var place && place < rows.Count)
            {
                rows[(int)place] = sample;
            }
        }

        return ([.. rows], seen, seen == rows.Count);
    }

    private sealed record Pool(long Number, ChannelSample[] Rows)
    {
        public Dictionary<(int, int, bool, bool), ChannelSample[]> ByShape { get; } =
            Rows.GroupBy(ShapeOf).ToDictionary(group => group.Key, group => group.ToArray());
    }
}
