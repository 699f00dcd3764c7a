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

    /// <exception cref="InputException">The array has another shape.</exception>
    private void Fill(TName name, ReadOnlySpan<double> values, int rows, int columns, int parts)
    {
        NativeArray* array = arrays + System.Runtime.CompilerServices.Unsafe.As<TName, int>(ref name);
        if (arrays is null || array->Data is null)
        {
            return;
        }

        int drops = values.Length / (rows * columns * parts);
        ArrayView view =
            parts == 1 ? ArrayView.Real(array, name.ToString()) : ArrayView.Complex(array, name.ToString());
        view.Require(drops, rows, columns, "passml.h has it");
        values.CopyTo(view.Span(0, drops));
    }
}
