using System.Runtime.InteropServices;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace PassML.Training;

/// <summary>The channels of a dataset file, loaded and split through ML.NET's IDataView.</summary>
/// <param name="Path">The file.</param>
/// <param name="Training">Nine tenths of its drops.</param>
/// <param name="Validation">The rest, which training never sees.</param>
internal sealed record DatasetFile(string Path, ChannelBatch Training, ChannelBatch Validation)
{
    /// <summary>Identifies the data, so that a resumed run can tell that it is unchanged.</summary>
    public string Checksum => Hash.Of(MemoryMarshal.AsBytes(Training.Memory.Span));

    /// <summary>How the file was read: "500 drops × 4 users × 4 waveguides".</summary>
    public string Reading =>
        TableKind.Channels.DescribeShape([Training.Drops + Validation.Drops, Training.Users, Training.Waveguides]);

    public static DatasetFile Load(string path, string? axes, long seed)
    {
        ChannelBatch all = ChannelBatch.Load(path, axes);
        MLContext context = new(seed: 0);
        IDataView view = context.Data.LoadFromEnumerable(ChannelRow.From(all, new(0, 0)));
        DataOperationsCatalog.TrainTestData split = context.Data.TrainTestSplit(
            view,
            testFraction: 0.1,
            seed: (int)(seed & int.MaxValue)
        );

        ChannelBatch Collect(IDataView rows)
        {
            int count = rows.GetColumn<int>(nameof(ChannelRow.Users)).Count();
            int next = 0;
            ChannelBatch part =
                count > 0
                    ? new(count, all.Users, all.Waveguides)
                    : throw new InputException(
                        $"has {all.Drops} drops, too few to hold some back for validation; 100 or more will do",
                        TableReader.Split(path).File
                    );
            foreach (double[] channel in rows.GetColumn<double[]>(nameof(ChannelRow.Channel)))
            {
                channel.CopyTo(part.Data, next++ * part.Width);
            }

            return part;
        }

        return new(path, Collect(split.TrainSet), Collect(split.TestSet));
    }
}
