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

    /// <summary>The annotation of <see cref="Subcarrier"/> that says how many there are.</summary>
    private const string Count = "Count";

    /// <summary>Those that tell which rows are one drop.</summary>
    public static string[] OfBand => [Drop, DropNumber, Subcarrier];

    public static DataViewSchema.Annotations Counting(int subcarriers)
    {
        DataViewSchema.Annotations.Builder annotations = new();
        annotations.AddPrimitiveValue(Count, NumberDataViewType.Int32, subcarriers);
        return annotations.ToAnnotations();
    }

    /// <summary>Null for rows of a band that no longer say how wide it is, as after a text file.</summary>
    public static int? RowsPerDrop(DataViewSchema schema)
    {
        if (schema.GetColumnOrNull(Subcarrier) is not { } column)
        {
            return 1;
        }
        if (column.Annotations.Schema.GetColumnOrNull(Count) is null)
        {
            return null;
        }
        int count = 0;
        column.Annotations.GetValue(Count, ref count);
        return count;
    }
}
