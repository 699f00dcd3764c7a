using Microsoft.ML;
using Microsoft.ML.Data;
using PassML.Inference.MLNet.Channels;

namespace PassML.Inference.MLNet.Columns;

/// <summary>A column whose value follows from a row's <see cref="ChannelSample"/>.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Type">Its type.</param>
/// <param name="Getter">Makes its ValueGetter, given how to find the current row.</param>
internal sealed record AddedColumn(string Name, DataViewType Type, Func<Func<ChannelSample>, Delegate> Getter)
{
    public DataViewSchema.Annotations? Annotations { get; init; }

    public static AddedColumn Scalar<T>(string name, DataViewType type, Func<ChannelSample, T> value) =>
        new(name, type, current => new ValueGetter<T>((ref T target) => target = value(current())));

    /// <summary>Of floats or doubles. A length of 0 is one that may change from row to row.</summary>
    public static AddedColumn Vector<T>(string name, Func<ChannelSample, T[]> values, int length)
    {
        VectorDataViewType type = new(
            typeof(T) == typeof(float) ? NumberDataViewType.Single : NumberDataViewType.Double,
            length
        );
        return new(name, type, current => new ValueGetter<VBuffer<T>>(
            (ref VBuffer<T> target) => Copy(values(current()), ref target)
        ));
    }

    public static InvalidOperationException WrongType<T>(string column) =>
        new($"The column {column} is not of the type {typeof(T)}.");

    public ValueGetter<T> GetterOf<T>(Func<ChannelSample> current) =>
        Getter(current) as ValueGetter<T> ?? throw WrongType<T>(Name);

    private static void Copy<T>(T[] values, ref VBuffer<T> target)
    {
        VBufferEditor<T> editor = VBufferEditor.Create(ref target, values.Length);
        values.AsSpan().CopyTo(editor.Values);
        target = editor.Commit();
    }
}

internal static class ActiveColumns
{
    public static void RequireActive(this DataViewRow row, DataViewSchema.Column column)
    {
        if (!row.IsColumnActive(column))
        {
            throw new InvalidOperationException($"The column {column.Name} is not active in this cursor.");
        }
    }
}
