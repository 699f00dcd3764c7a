using System.Reflection;
using PureHDF;

namespace PassML.Core;

/// <summary>What PureHDF knows of a dataset's type and address.</summary>
internal static class Hdf5Types
{
    public static long AddressOf(IH5Object stored) => (long)(ulong)Hidden(stored, "Reference", "Value");

    /// <summary>
    /// The type of a plain number. It is unknown for any other, and for one whose bits are laid out in a way of its
    /// own.
    /// </summary>
    public static NumberType Real(IH5DataType type)
    {
        if (type.Class is not (H5DataTypeClass.FloatingPoint or H5DataTypeClass.FixedPoint))
        {
            return default;
        }

        object bits = ((Array)Hidden(type, "_dataType", "Properties")).GetValue(0)!;
        int Size(string name) => Convert.ToInt32(Hidden(bits, name), null);
        bool isFloat = type.Class == H5DataTypeClass.FloatingPoint;
        bool isUsual =
            Size("BitPrecision") == 8 * type.Size
            && (!isFloat || (type.Size, Size("ExponentSize")) is (2, 5) or (4, 8) or (8, 11));
        char kind =
            isFloat ? 'f'
            : type.FixedPoint.IsSigned ? 'i'
            : 'u';
        bool isBigEndian = Hidden(type, "_dataType", "BitField", "ByteOrder").ToString() != "LittleEndian";
        return isUsual ? new(kind, type.Size, isBigEndian) : default;
    }

    /// <summary>
    /// The type of each part of a complex number: a record of two like members, named r and i or real and imag.
    /// </summary>
    public static NumberType ComplexPart(IH5DataType type)
    {
        if (type.Class != H5DataTypeClass.Compound || type.Compound.Members is not [var real, var imaginary])
        {
            return default;
        }

        NumberType part = Real(real.Type);
        bool named =
            real.Name.ToLowerInvariant() is "r" or "re" or "real"
            && imaginary.Name.ToLowerInvariant() is "i" or "im" or "imag";
        bool packed = real.Offset == 0 && imaginary.Offset == part.Size && type.Size == 2 * part.Size;
        return named && packed && part == Real(imaginary.Type) ? part : default;
    }

    /// <summary>What a type that is no number is, for a message.</summary>
    public static string Nature(IH5DataType type) =>
        type.Class switch
        {
            H5DataTypeClass.FloatingPoint or H5DataTypeClass.FixedPoint =>
                "of long doubles, or of numbers with a bit layout of their own",
            H5DataTypeClass.Compound => "of records, or of complex long doubles",
            H5DataTypeClass.String or H5DataTypeClass.VariableLength => "of text, or of rows that vary in length",
            H5DataTypeClass.Enumerated => "of booleans, or of an enumeration",
            var other => $"of the HDF5 class {other}",
        };

    /// <summary>A private member of PureHDF. Its version is pinned, and tests read files that need each.</summary>
    private static object Hidden(object owner, params string[] path) => path.Aggregate(owner, (inner, name) =>
        {
            const BindingFlags Any = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;
            return (
                inner.GetType().GetProperty(name, Any)?.GetValue(inner)
                ?? inner.GetType().GetField(name, Any)!.GetValue(inner)
            )!;
        });
}
