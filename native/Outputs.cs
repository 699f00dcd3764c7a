using System.Numerics;
using System.Runtime.InteropServices;

namespace PassML.Native;

/// <summary>
/// A caller's list of arrays to fill, in the order of an enum. It may be null, and so may the data of each.
/// </summary>
internal readonly unsafe struct Outputs<TName>(NativeArray* arrays)
    where TName : struct, Enum
{
    public void Fill(TName name, ReadOnlySpan<double> values, int rows, int columns) =>
        Fill(name, values, rows, columns, parts: 1);

    public void Fill(TName name, ReadOnlySpan<Complex> values, int rows, int columns) =>
        Fill(name, MemoryMarshal.Cast<Complex, double>(values), rows, columns, parts: 2);

    /// <summary>An array that the caller gave, or null.</summary>
    /// <exception cref="InputException">It has another shape.</exception>
    public ArrayView? Require(TName name, int drops, int rows, int columns, bool isComplex = false)
    {
        NativeArray* array = arrays + System.Runtime.CompilerServices.Unsafe.As<TName, int>(ref name);
        if (arrays is null || array->Data is null)
        {
            return null;
        }

        ArrayView view = isComplex ? ArrayView.Complex(array, name.ToString()) : ArrayView.Real(array, name.ToString());
        view.Require(drops, rows, columns, "the axes in passml.h");
        return view;
    }

    private void Fill(TName name, ReadOnlySpan<double> values, int rows, int columns, int parts)
    {
        int drops = values.Length / (rows * columns * parts);
        if (Require(name, drops, rows, columns, isComplex: parts == 2) is { } view)
        {
            values.CopyTo(view.Span(0, drops));
        }
    }
}
