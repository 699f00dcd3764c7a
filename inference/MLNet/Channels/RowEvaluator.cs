using Microsoft.ML;
using Microsoft.ML.Data;

namespace PassML.Inference;

/// <summary>The rates and statistics of rows that have beamformers.</summary>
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
        string[] band = scored.Schema.GetColumnOrNull(ChannelColumns.Subcarrier) is null
            ? []
            : [ChannelColumns.Drop, ChannelColumns.Subcarrier];
        using DataViewRowCursor cursor = scored.GetRowCursor(
            SampleReader.Columns(scored.Schema, [Beamformers, .. band])
        );
        Evaluation result = new(users: 1, new(0, 0));
        foreach (ChannelSample drop in MeanOverBand(Measured(cursor)))
        {
            result.AddWeighted(drop.Rates, drop.Weights);
        }

        return result.Drops > 0 ? result : throw new InputException("there are no rows to evaluate");
    }

    private static IEnumerable<ChannelSample> Measured(DataViewRowCursor cursor)
    {
        SampleReader reader = new(cursor);
        using SampleServer server = new(precoder: null, threads: 1);
        IEnumerable<ChannelSample> Rows()
        {
            while (cursor.MoveNext())
            {
                yield return reader.Read(new());
            }
        }

        foreach (ChannelSample[] samples in Rows().Chunk(RowsAtOnce))
        {
            server.Serve(samples);
            foreach (ChannelSample sample in samples)
            {
                yield return sample;
            }
        }
    }

    /// <summary>The first row of each drop, with the mean rates of all its rows.</summary>
    private static IEnumerable<ChannelSample> MeanOverBand(IEnumerable<ChannelSample> samples)
    {
        ChannelSample? drop = null;
        int rows = 0;
        foreach (ChannelSample sample in samples)
        {
            if (
                drop is not null
                && (sample.Drop, sample.Users) == (drop.Drop, drop.Users)
                && sample.Subcarrier > drop.Subcarrier
            )
            {
                rows++;
                drop.Subcarrier = sample.Subcarrier;
                drop.Rates = [.. drop.Rates.Zip(sample.Rates, (mean, rate) => mean + (rate - mean) / rows)];
                continue;
            }

            if (drop is not null)
            {
                yield return drop;
            }

            (drop, rows) = (sample, 1);
        }

        if (drop is not null)
        {
            yield return drop;
        }
    }
}
