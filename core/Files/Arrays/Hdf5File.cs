using System.Reflection;
using System.Runtime.InteropServices;
using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace PassML.Core;

/// <summary>
/// An HDF5 file, as h5py, Octave and MATLAB's -v7.3 write it. The last two list an array's axes backwards.
/// </summary>
internal sealed class Hdf5File(Stream stream, string path) : ArrayFile(stream, path)
{
    /// <summary>MATLAB puts its own header in a block of this size before the HDF5 data.</summary>
    private const int MatlabBlockBytes = 512;

    private const int MaxDepth = 16;
    private const int BytesAtOnce = 64 << 20;
    private const string MatlabClass = "MATLAB_class";

    /// <summary>MATLAB keeps the contents of cells in this group.</summary>
    private const string CellContents = "#refs#";

    private NativeFile _root = null!;
    private Dictionary<ulong, IH5Object>? _cellContents;
    private int _visited;

    private static ReadOnlySpan<byte> Signature =>
        [0x89, (byte)'H', (byte)'D', (byte)'F', (byte)'\r', (byte)'\n', 0x1A, (byte)'\n'];

    public static bool IsOne(Stream stream)
    {
        ReadOnlySpan<byte> head = InputFile.Head(stream, MatlabBlockBytes + Signature.Length);
        return head.StartsWith(Signature)
            || (head.Length == MatlabBlockBytes + Signature.Length && head.EndsWith(Signature));
    }

    protected override int List()
    {
        _root = Own(H5File.Open(new Slice(Stream, 0, Stream.Length)));
        DropsTrailingOnes = InputFile.Head(Stream, 6).AsSpan().SequenceEqual("MATLAB"u8);
        if (DropsTrailingOnes)
        {
            Variables.AddRange(
                Children(_root)
                    .Where(child => !child.Name.StartsWith('#'))
                    .Select(child => FromMatlab(child, child.Name))
            );
        }
        else
        {
            ListGroup(_root, "", 0);
        }

        return Variables.Count;
    }

    /// <summary>The library reports damage with plain exceptions.</summary>
    protected override bool MeansDamage(Exception error) => true;

    /// <summary>
    /// The library keeps byte orders and addresses to itself. Its version is pinned, and tests read files that need
    /// both.
    /// </summary>
    private static object Hidden(object owner, params string[] path) => path.Aggregate(owner, (inner, name) =>
        {
            const BindingFlags Any = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;
            return (
                inner.GetType().GetProperty(name, Any)?.GetValue(inner)
                ?? inner.GetType().GetField(name, Any)!.GetValue(inner)
            )!;
        });

    private static NumberType TypeOf(IH5DataType type)
    {
        if (type.Class is not (H5DataTypeClass.FloatingPoint or H5DataTypeClass.FixedPoint))
        {
            return default;
        }

        char kind =
            type.Class == H5DataTypeClass.FloatingPoint ? 'f'
            : type.FixedPoint.IsSigned ? 'i'
            : 'u';
        return new(kind, type.Size, Hidden(type, "_dataType", "BitField", "ByteOrder").ToString() != "LittleEndian");
    }

    /// <summary>A complex number is a record of two like members, named r and i or real and imag.</summary>
    private static NumberType ComplexTypeOf(IH5DataType type)
    {
        if (type.Class != H5DataTypeClass.Compound || type.Compound.Members is not [var real, var imaginary])
        {
            return default;
        }

        NumberType part = TypeOf(real.Type);
        bool named =
            real.Name.ToLowerInvariant() is "r" or "re" or "real"
            && imaginary.Name.ToLowerInvariant() is "i" or "im" or "imag";
        bool packed = real.Offset == 0 && imaginary.Offset == part.Size && type.Size == 2 * part.Size;
        return named && packed && part == TypeOf(imaginary.Type) ? part : default;
    }

    private static long[] ShapeOf(IH5Dataset dataset, bool backwards)
    {
        IEnumerable<long> lengths = dataset.Space.Dimensions.Select(length => checked((long)length));
        return [.. backwards ? lengths.Reverse() : lengths];
    }

    /// <summary>Groups can contain each other, so the visits are counted.</summary>
    private IEnumerable<IH5Object> Children(IH5Group group)
    {
        foreach (IH5Object child in group.Children())
        {
            Require(++_visited < MaxVariables, "it lists too many variables");
            yield return child;
        }
    }

    private void ListGroup(IH5Group group, string prefix, int depth)
    {
        foreach (IH5Object child in Children(group))
        {
            if (child is IH5Dataset dataset)
            {
                // Octave wraps each variable in a group with its type and its value.
                bool octave = child.Name == "value" && group.AttributeExists("OCTAVE_NEW_FORMAT");
                Variables.Add(Describe(dataset, octave ? prefix.TrimEnd('/') : prefix + child.Name, backwards: octave));
            }
            else if (child is IH5Group inner && depth < MaxDepth)
            {
                ListGroup(inner, $"{prefix}{child.Name}/", depth + 1);
            }
        }
    }

    private ArrayVariable FromMatlab(IH5Object stored, string name)
    {
        string? kind = stored.AttributeExists(MatlabClass) ? stored.Attribute(MatlabClass).Read<string>() : null;
        if (stored is IH5Group group)
        {
            ArrayVariable[][] Fields() =>
                [
                    [.. Children(group).Select(field => FromMatlab(field, field.Name))],
                ];
            return kind == "struct"
                ? new(name, [1, 1]) { Nature = "a struct", Elements = Fields }
                : new(name, []) { Nature = "sparse, or an object" };
        }

        if (
            stored is not IH5Dataset dataset
            || stored.AttributeExists("MATLAB_empty")
            || stored.AttributeExists("MATLAB_object_decode")
            || kind == "char"
        )
        {
            return new(name, []) { Nature = kind == "char" ? "text" : "empty, or an object" };
        }

        // A field of a struct array is stored just as a cell array is.
        return dataset.Type.Class == H5DataTypeClass.Reference
            ? new(name, ShapeOf(dataset, backwards: true)) { Nature = "a cell array", Elements = () => Cells(dataset) }
            : Describe(dataset, name, backwards: true);
    }

    private ArrayVariable[][] Cells(IH5Dataset references)
    {
        long count = new ArrayVariable(null, ShapeOf(references, backwards: false)).Length;
        Require(count <= MaxVariables - _visited, "it has too many cells");
        _visited += (int)count;

        // The library would search the whole file for each reference.
        _cellContents ??= Children(_root.Group(CellContents))
            .ToDictionary(stored => (ulong)Hidden(stored, "Reference", "Value"));
        ulong[] addresses = MemoryMarshal
            .Cast<NativeObjectReference1, ulong>(references.Read<NativeObjectReference1[]>())
            .ToArray();
        return [.. addresses.Select(address => new[] { FromMatlab(_cellContents[address], "") })];
    }

    private ArrayVariable Describe(IH5Dataset dataset, string name, bool backwards)
    {
        bool isComplex = ComplexTypeOf(dataset.Type).IsKnown;
        NumberType number = isComplex ? ComplexTypeOf(dataset.Type) : TypeOf(dataset.Type);
        ArrayVariable variable = new(name, ShapeOf(dataset, backwards)) { IsComplex = isComplex };
        if (!number.IsKnown || (number.BigEndian && !isComplex))
        {
            return variable with
            {
                Nature = number.IsKnown ? "big-endian, which the HDF5 library cannot read" : "of text or records",
            };
        }

        int[] order = backwards ? Plane.ColumnMajor(variable.Shape.Length) : Plane.RowMajor(variable.Shape.Length);
        return variable with
        {
            Open = () => [new(UnpackOrExplain(dataset, variable), 0, number, order) { Parts = isComplex ? 2 : 1 }],
        };
    }

    /// <summary>The library tells of a filter that it lacks only in the text of a plain exception.</summary>
    private Stream UnpackOrExplain(IH5Dataset dataset, ArrayVariable variable)
    {
        try
        {
            return Unpack(dataset, variable);
        }
        catch (Exception error) when (error.ToString().Contains("Could not find filter", StringComparison.Ordinal))
        {
            const string Cause = "its compression, such as LZF or SZIP, cannot be read; resave it with gzip or none";
            throw new InputException(Cause, Path, variable.Name);
        }
    }

    /// <summary>Copies a dataset's bytes out of its chunks, a slab at a time.</summary>
    private Stream Unpack(IH5Dataset dataset, ArrayVariable variable)
    {
        Stream copy = CreateInflated(checked(variable.Length * dataset.Type.Size), Stream.Length, variable.Name);
        ulong[] lengths = dataset.Space.Dimensions;
        if (variable.Length * dataset.Type.Size <= BytesAtOnce)
        {
            copy.Write(dataset.Read<byte[]>());
            return copy;
        }

        // Slabs are cut along the first axis whose steps are small enough.
        int axis = 0;
        ulong stepBytes = (ulong)(variable.Length * dataset.Type.Size) / lengths[0];
        while (stepBytes > BytesAtOnce)
        {
            stepBytes /= lengths[++axis];
        }

        ulong[] starts = new ulong[lengths.Length];
        while (starts[0] < lengths[0])
        {
            ulong steps = Math.Min(BytesAtOnce / stepBytes, lengths[axis] - starts[axis]);
            ulong[] block =
            [
                .. lengths.Select(
                    (length, i) =>
                        i < axis ? 1
                        : i == axis ? steps
                        : length
                ),
            ];
            copy.Write(dataset.Read<byte[]>(new HyperslabSelection(lengths.Length, [.. starts], block)));
            starts[axis] += steps;
            for (int i = axis; i > 0 && starts[i] == lengths[i]; i--)
            {
                starts[i] = 0;
                starts[i - 1]++;
            }
        }

        return copy;
    }
}
