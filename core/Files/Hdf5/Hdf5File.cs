using PureHDF;
using PureHDF.VOL.Native;

namespace PassML.Core;

/// <summary>
/// An HDF5 file, as h5py, Octave and MATLAB's -v7.3 write it. The last two list an array's axes backwards.
/// </summary>
internal sealed class Hdf5File(Stream stream, string path) : ArrayFile(stream, path)
{
    /// <summary>
    /// A user block, such as MATLAB's header, may stand before the HDF5 data. Its size is this times a power of two.
    /// </summary>
    private const int SmallestUserBlock = 512;

    private const int MaxDepth = 16;

    private const string MatlabClass = "MATLAB_class";

    /// <summary>MATLAB keeps the contents of cells in this group.</summary>
    private const string CellContents = "#refs#";

    private NativeFile _root = null!;
    private Hdf5Reader _reader = null!;
    private Dictionary<long, IH5Object>? _cellContents;
    private int _visited;

    private static ReadOnlySpan<byte> Signature =>
        [0x89, (byte)'H', (byte)'D', (byte)'F', (byte)'\r', (byte)'\n', 0x1A, (byte)'\n'];

    public static bool IsOne(Stream stream) => FindSuperblock(stream) is not null;

    protected override int List()
    {
        long start = FindSuperblock(Stream) ?? throw new InvalidDataException("it has no HDF5 signature");
        _reader = Hdf5Reader.Open(new Slice(Stream, start, Stream.Length - start));
        _root = Own(H5File.Open(new WithoutUserBlock(_reader)));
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
            IsOurs = Variables.Exists(variable => variable.Name == "passmlVersion");
        }

        return Variables.Count;
    }

    /// <summary>The library reports damage with plain exceptions.</summary>
    protected override bool MeansDamage(Exception error) => true;

    private static long? FindSuperblock(Stream stream)
    {
        for (long start = 0; start + Signature.Length <= stream.Length; start = Math.Max(SmallestUserBlock, 2 * start))
        {
            if (Signature.SequenceEqual(InputFile.Head(new Slice(stream, start, Signature.Length), Signature.Length)))
            {
                return start;
            }
        }

        return null;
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
            else if (child is IH5UnresolvedLink)
            {
                Variables.Add(new(prefix + child.Name, []) { Nature = "a link to another file, or to nothing" });
            }
            else if (child.AttributeExists("pandas_type"))
            {
                Variables.Add(new(prefix + child.Name, []) { Nature = ArrayVariable.PandasFrame });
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
            ? new(name, ShapeOf(dataset, backwards: true))
            {
                Nature = "a cell array",
                Elements = () => Cells(dataset, name),
            }
            : Describe(dataset, name, backwards: true);
    }

    private ArrayVariable[][] Cells(IH5Dataset references, string name)
    {
        ArrayVariable cells = new(name, ShapeOf(references, backwards: false));
        long count = cells.Length;
        Require(count <= MaxVariables - _visited, "it has too many cells");
        _visited += (int)count;

        // The library would search the whole file for each reference.
        _cellContents ??= Children(_root.Group(CellContents)).ToDictionary(Hdf5Types.AddressOf);
        Hdf5Reader list = new(OpenData(references, cells), _reader.AddressBytes, _reader.LengthBytes);
        return
        [
            .. list.Numbers((int)count, references.Type.Size)
                .Select(address => new[] { FromMatlab(_cellContents[address], "") }),
        ];
    }

    private ArrayVariable Describe(IH5Dataset dataset, string name, bool backwards)
    {
        IH5DataType type = dataset.Type;
        bool isComplex = Hdf5Types.ComplexPart(type).IsKnown;
        NumberType number = isComplex ? Hdf5Types.ComplexPart(type) : Hdf5Types.Real(type);
        ArrayVariable variable = new(name, ShapeOf(dataset, backwards)) { IsComplex = isComplex };
        if (!number.IsKnown)
        {
            bool isTable = type.Class == H5DataTypeClass.Compound && variable.Shape.Length == 1;
            return variable with
            {
                Nature = Hdf5Types.Nature(type),
                Records = isTable ? () => AsText(dataset, variable) : null,
                Text =
                    variable.Shape is [] && type.Class is H5DataTypeClass.String or H5DataTypeClass.VariableLength
                        ? () => dataset.Read<string>()
                        : null,
            };
        }

        int[] order = backwards ? Plane.ColumnMajor(variable.Shape.Length) : Plane.RowMajor(variable.Shape.Length);
        return variable with
        {
            Open = () => [new(OpenData(dataset, variable), 0, number, order) { Parts = isComplex ? 2 : 1 }],
        };
    }

    private Stream AsText(IH5Dataset dataset, ArrayVariable variable)
    {
        const int Expansion = 3; // a double's digits against its bytes
        Stream records = OpenData(dataset, variable);
        Stream text = Scratch.Create(Expansion * records.Length);
        new Hdf5Records(dataset.Type.Compound.Members, _reader).Write(
            records,
            variable.Length,
            dataset.Type.Size,
            text
        );
        return text;
    }

    private Stream OpenData(IH5Dataset dataset, ArrayVariable variable)
    {
        try
        {
            Hdf5Storage storage = new(_reader, Hdf5Types.AddressOf(dataset));
            Require(
                storage.Shape.SequenceEqual(ShapeOf(dataset, backwards: false)),
                "its header is not where it is said to be"
            );
            return new Hdf5Data(this, _reader, storage, variable, dataset.Type.Size).Open();
        }
        catch (NotSupportedException feature)
        {
            const string Cure = "copy it into a plain dataset, with gzip, LZF or no compression";
            throw new InputException($"{feature.Message}, which is not read; {Cure}", Path, variable.ToString());
        }
    }

    /// <summary>
    /// The file from its superblock on, with a base address of 0 in that. The library finds no user block but MATLAB's.
    /// </summary>
    private sealed class WithoutUserBlock(Hdf5Reader reader) : Slice(reader.File, 0, reader.File.Length)
    {
        private readonly int _baseAddress = reader.At(Signature.Length).Byte() switch
        {
            0 => 24,
            1 => 28,
            _ => 12,
        };

        public override int Read(Span<byte> buffer)
        {
            long start = Position;
            int count = base.Read(buffer);
            for (
                long at = Math.Max(start, _baseAddress);
                at < Math.Min(start + count, _baseAddress + reader.AddressBytes);
                at++
            )
            {
                buffer[(int)(at - start)] = 0;
            }

            return count;
        }
    }
}
