using Microsoft.ML;
using Microsoft.ML.Data;

namespace PassML.Inference.MLNet.Columns;

/// <summary>One column's values in the rows that a cursor has read ahead.</summary>
internal abstract class ColumnBuffer
{
    public static ColumnBuffer For(DataViewRow row, DataViewSchema.Column column, int rows)
    {
        Type type = column.Type is VectorDataViewType vector
            ? typeof(VectorBuffer<>).MakeGenericType(vector.ItemType.RawType)
            : typeof(ColumnBuffer<>).MakeGenericType(column.Type.RawType);
        return (ColumnBuffer)Activator.CreateInstance(type, row, column, rows)!;
    }

    /// <summary>Stores the source's current value.</summary>
    public abstract void Keep(int row);
}

internal class ColumnBuffer<T>(ValueGetter<T> source, int rows) : ColumnBuffer
{
    public ColumnBuffer(DataViewRow row, DataViewSchema.Column column, int rows)
        : this(row.GetGetter<T>(column), rows) { }

    protected T[] Values { get; } = new T[rows];

    public override void Keep(int row) => source(ref Values[row]);

    public virtual ValueGetter<T> Getter(Func<int> row) => (ref T value) => value = Values[row()];
}

/// <summary>A caller owns the vector that it is given, so it gets a copy.</summary>
internal sealed class VectorBuffer<T>(DataViewRow row, DataViewSchema.Column column, int rows)
    : ColumnBuffer<VBuffer<T>>(row, column, rows)
{
    public override ValueGetter<VBuffer<T>> Getter(Func<int> row) =>
        (ref VBuffer<T> value) => Values[row()].CopyTo(ref value);
}
