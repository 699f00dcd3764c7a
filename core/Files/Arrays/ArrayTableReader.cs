namespace PassML.Core;

/// <summary>
/// Reads a stored array as a table. Whatever its order, the data is [outer, record, inner] on disk, so a run of records
/// is one contiguous read for each outer index, and any order streams.
/// </summary>
internal sealed class ArrayTableReader : TableReader
{
    private const int Height = -1;
    private readonly ArrayFile _file;
    private readonly ArrayVariable _variable;
    private readonly RawArray _raw;
    private readonly int _inner;
    private readonly int[] _targets; // [outer, inner] → offset in a record, or Height for a z
    private byte[] _bytes = [];
    private double[] _numbers = [];

    public ArrayTableReader(ArrayFile file, string? name, TableKind kind, string? axes, int?[] expected)
        : base(file.Path, kind)
    {
        AxisOrder orders = new(kind, expected, file.DropsTrailingOnes);
        (_file, _variable) = (file, Pick(file, name, orders));
        string[] order = _variable.Unusable is { } why ? throw Error(why) : orders.Choose(_variable, axes, File);
        long Length(string axis) => AxisOrder.Length(_variable.Shape, Array.IndexOf(order, axis));
        (Count, Shape) = (Length(kind.Axes[0]), [.. kind.Axes.Skip(1).Select(axis => (int)Length(axis))]);
        _raw = file.Guard(_variable.ToString(), _variable.Open);
        if (_raw.IsComplex && !kind.IsComplex)
        {
            throw Error("it is complex, but positions are real");
        }

        (_targets, _inner) = ([0], 1);
        foreach (string axis in _raw.ColumnMajor ? order.Reverse() : order)
        {
            int length = (int)Length(axis), at = Array.IndexOf(kind.Axes, axis);
            int stride = at < 0 ? 1 : kind.Width(Shape[at..]);
            _inner = at == 0 ? 1 : _inner * length;
            _targets = at == 0 ? _targets
                : [.. _targets.SelectMany(target => Enumerable.Range(0, length).Select(i => target == Height || (at < 0 && i == 2) ? Height : target + i * stride))];
        }
    }

    public override void Dispose() => _file.Dispose();

    protected override void Fill(long first, Span<double> values)
    {
        int width = Width, step = Math.Max(1, (1 << 17) / _inner);
        values.Clear();
        for (int done = 0; done < values.Length / width; done += step)
        {
            Span<double> part = values.Slice(done * width, Math.Min(step, values.Length / width - done) * width);
            for (int plane = 0; plane < _raw.Planes.Length; plane++)
            {
                for (int outer = 0; outer < _targets.Length / _inner; outer++)
                {
                    Gather(plane, outer, first + done, part);
                }
            }
        }

        for (int i = 0; i < values.Length; i++)
        {
            if (Fault(values[i]) is { } fault)
            {
                throw Error(fault, Kind.Describe(first + i / width, i % width / Kind.ValueColumns.Length, Shape));
            }
        }
    }

    private void Gather(int planeIndex, int outer, long first, Span<double> values)
    {
        Plane plane = _raw.Planes[planeIndex];
        int width = Width, records = values.Length / width, count = records * _inner * plane.Parts;
        if (_numbers.Length < count)
        {
            (_numbers, _bytes) = (new double[count], new byte[count * sizeof(double)]);
        }

        _raw.Stream.Position = plane.Offset + (outer * Count + first) * _inner * plane.Parts * plane.Type.Size;
        _raw.Stream.ReadExactly(_bytes, 0, count * plane.Type.Size);
        plane.Type.Convert(_bytes.AsSpan(0, count * plane.Type.Size), _numbers);
        for (int record = 0, next = 0; record < records; record++)
        {
            foreach (int target in _targets.AsSpan(outer * _inner, _inner))
            {
                for (int part = 0; part < plane.Parts; part++, next++)
                {
                    if (target != Height)
                    {
                        values[record * width + target + planeIndex + part] = _numbers[next];
                    }
                    else if (_numbers[next] != 0)
                    {
                        throw Error("users stand at z = 0; lower waveguides.height by their height instead", $"drop {first + record}");
                    }
                }
            }
        }
    }

    private ArrayVariable Pick(ArrayFile file, string? name, AxisOrder orders)
    {
        List<ArrayVariable> all = file.Variables;
        if (all is [{ Name: null } only])
        {
            return name is null ? only : throw new InputException($"holds one array with no name, so leave out ':{name}'", File);
        }

        string wanted = name ?? Kind.Name;
        if ((all.Find(v => v.Name == wanted) ?? all.Find(v => wanted.Equals(v.Name, StringComparison.OrdinalIgnoreCase))) is { } named)
        {
            return named;
        }

        // Another table's standard name says what it is, even if its shape would fit.
        List<ArrayVariable> arrays = all.FindAll(v => v.Unusable is null && v.Shape.Any(length => length > 1));
        List<ArrayVariable> fitting = arrays.FindAll(v => v.Name is not ("users" or "layout" or "layouts" or "channels" or "beamformers")
            && (arrays.Count == 1 || (v.Shape.Length == Kind.ArrayAxes.Length && orders.Fitting(v.Shape).Count > 0)));
        if (name is null && fitting is [var sole])
        {
            Notices.Raise($"{File}: there is no variable '{wanted}', so {sole} is used");
            return sole;
        }

        string listing = arrays.Count == 0 ? "it holds no array of numbers" : $"pick one as FILE:NAME from {string.Join(", ", arrays.Take(12))}{(arrays.Count > 12 ? ", …" : "")}";
        throw new InputException($"there is no variable {InputException.Quote(wanted)}; {listing}", File);
    }

    private InputException Error(string cause, string? cell = null) => new(cause, File, cell is null ? _variable.ToString() : $"{_variable}, {cell}");
}
