using Microsoft.ML;
using Microsoft.ML.Data;

namespace PassML.Inference.MLNet.Channels;

/// <summary>The columns that a view of channels has besides those of <see cref="ChannelRow"/>.</summary>
internal static class ChannelColumns
{
    public const string Drop = "Drop";
    public const string DropNumber = "DropNumber";
    public const string HeldBack = "HeldBack";
    public const string Subcarrier = "Subcarrier";
    public const string TrueChannel = "TrueChannel";

    /// <summary>The annotation that says how many subcarriers there are, or how many users a channel has.</summary>
    private const string Count = "Count";

    /// <summary>Those that tell which rows are one drop.</summary>
    public static string[] OfBand => [Drop, DropNumber, Subcarrier];

    public static DataViewSchema.Annotations Counting(int count)
    {
        DataViewSchema.Annotations.Builder annotations = new();
        annotations.AddPrimitiveValue(Count, NumberDataViewType.Int32, count);
        return annotations.ToAnnotations();
    }

    /// <summary>Null for rows of a band that no longer say how wide it is, as after a text file.</summary>
    public static int? RowsPerDrop(DataViewSchema schema) =>
        schema.GetColumnOrNull(Subcarrier) is { } column ? CountOf(column) : 1;

    public static int? CountOf(DataViewSchema.Column column)
    {
        if (column.Annotations.Schema.GetColumnOrNull(Count) is null)
        {
            return null;
        }

        int count = 0;
        column.Annotations.GetValue(Count, ref count);
        return count;
    }
}
