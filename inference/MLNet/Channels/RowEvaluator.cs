using System.Runtime.InteropServices;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace PassML.Inference.MLNet.Channels;

/// <summary>The statistics of rows that have beamformers, in any order.</summary>
internal static class RowEvaluator
{
    /// <summary>Rows whose rates are measured together.</summary>
    private const int RowsAtOnce = 1024;

    public static Evaluation Evaluate(IDataView scored)
    {
        const string Beamformers = nameof(BeamformerRow.Beamformers);
        bool hasBeamformers = scored.Schema.GetColumnOrNull(Beamformers)?.Type.RawType == typeof(VBuffer<double>);
        ScenarioRules.Require(
            hasBeamformers,
            $"column {Beamformers}",
            $"must be a vector of Double; evaluate what a model's Transform returns"
        );
        using DataViewRowCursor cursor = scored.GetRowCursor(
            SampleReader.Columns(scored.Schema, [Beamformers, .. ChannelColumns.OfBand])
        );

        Evaluation result = new(new(0, 0));
        foreach (RowsOfDrop drop in ByDrop(Measured(cursor), ChannelColumns.RowsPerDrop(scored.Schema)))
        {
            drop.AddTo(result);
        }
        return result.Drops > 0 ? result : throw new InputException("there are no rows to evaluate");
    }

    /// <summary>
    /// Gathers served rows into their drops. A drop waits until it is whole, until one of its subcarriers comes again,
    /// or until the rows end.
    /// </summary>
    /// <param name="samples">The rows.</param>
    /// <param name="rowsPerDrop">How many make a drop whole, if that is known.</param>
    public static IEnumerable<RowsOfDrop> ByDrop(IEnumerable<ChannelSample> samples, int? rowsPerDrop)
    {
        Dictionary<(long Number, int Users), RowsOfDrop> waiting = [];
        foreach (ChannelSample sample in samples)
        {
            (long, int) key = (sample.DropNumber, sample.Users);
            if (waiting.Remove(key, out RowsOfDrop? drop) && drop.Has(sample.Subcarrier))
            {
                yield return drop;
                drop = null;
            }

            drop ??= new(sample.Drop, sample.Weights);
            if (drop.Add(sample) == rowsPerDrop)
            {
                yield return drop;
            }
            else
            {
                waiting[key] = drop;
            }
        }
        foreach (RowsOfDrop drop in waiting.Values)
        {
            yield return drop;
        }
    }

    private static IEnumerable<ChannelSample> Measured(DataViewRowCursor cursor)
    {
        using RowBatcher batcher = new(precoder: null, threads: 1);
        foreach (ChannelSample[] samples in SampleReader.All(cursor).Chunk(RowsAtOnce))
        {
            batcher.Serve(samples);
            foreach (ChannelSample sample in samples)
            {
                yield return sample;
            }
        }
    }
}

/// <summary>The rates of one drop on each of its subcarriers.</summary>
/// <param name="source">The number that it shares with its copies.</param>
/// <param name="weights">Its users', if they have any.</param>
internal sealed class RowsOfDrop(long source, double[]? weights)
{
    private readonly HashSet<int> _subcarriers = [];
    private readonly List<double> _rates = [];

    public long Source => source;

    public bool Has(int subcarrier) => _subcarriers.Contains(subcarrier);

    /// <summary>Returns how many rows it now has.</summary>
    public int Add(ChannelSample row)
    {
        _subcarriers.Add(row.Subcarrier);
        _rates.AddRange(row.Rates);
        return _subcarriers.Count;
    }

    public (double SumRate, double Objective) AddTo(Evaluation result)
    {
        Span<double> mean = stackalloc double[_rates.Count / _subcarriers.Count];
        Scorer.MeanOverRows(CollectionsMarshal.AsSpan(_rates), mean);
        return result.AddDrop(mean, weights);
    }
}
