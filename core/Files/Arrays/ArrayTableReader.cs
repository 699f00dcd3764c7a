namespace PassML.Core;

/// <summary>
/// Reads a stored array as a table. Whatever its order, the data is [outer, record, inner] on disk, so a run of records
/// is one contiguous read for each outer index, and any order streams.
/// </summary>
internal sealed class ArrayTableReader : TableReader, IPositionSamples
{
    private const int NumbersAtOnce = 1 << 17;

    private readonly ArrayFile _file;
    private readonly ArrayVariable _variable;
    private readonly PlaneMap[] _planes;
    private byte[] _bytes = [];
    private double[] _numbers = [];

    public ArrayTableReader(ArrayFile file, ArrayVariable variable, TableRequest request)
        : base(file.Path, request)
    {
        AxisOrder orders = new(request, file.DropsTrailingOnes);
        _file = file;
        _variable = variable;
        RequireUsable();

        string[] order = new AxisChoice(file, _variable, request, orders).Choose();
        long Length(string axis) => AxisOrder.Length(order, _variable.Shape, axis);
        Stored = new(order, _variable.Shape);
        Count = Length(Kind.Axes[0]);
        Shape = [.. Kind.Axes.Skip(1).Select(axis => (int)Length(axis))];
        _planes =
        [
            .. file.Guard(_variable.ToString(), _variable.Open!).Select((plane, part) => Map(plane, part, order)),
        ];
    }

    public StoredAxes Stored { get; }

    public long[]? PersonNumbers => null;

    public IEnumerable<PositionSample> InDropOrder()
    {
        int perUser = Kind.ValueColumns.Length;
        int step = Math.Max(1, NumbersAtOnce / Width);
        double[] values = new double[step * Width];
        for (long first = 0; first < Count; first += step)
        {
            int length = (int)Math.Min(step, Count - first) * Width;
            Fill(first, values.AsSpan(0, length));
            for (int i = 0; i < length; i += perUser)
            {
                if (!double.IsNaN(values[i]))
                {
                    yield return new(first + i / Width, i % Width / perUser, values[i], values[i + 1], values[i + 2]);
                }
            }
        }
    }

    public string Describe(long drop, int? person = null) =>
        person is null ? $"drop {drop}" : $"drop {drop}, user {person}";

    public override void Dispose() => _file.Dispose();

    protected override void Fill(long first, Span<double> values)
    {
        int width = Width;
        int records = values.Length / width;
        values.Clear();
        foreach (PlaneMap map in _planes)
        {
            int step = Math.Max(1, NumbersAtOnce / map.Inner);
            for (int done = 0; done < records; done += step)
            {
                Span<double> part = values.Slice(done * width, Math.Min(step, records - done) * width);
                for (int outer = 0; outer < map.Targets.Length / map.Inner; outer++)
                {
                    Gather(map, outer, first + done, part);
                }
            }
        }

        Finish(first, values);
    }

    private void RequireUsable()
    {
        if (_variable.Open is null)
        {
            throw Error($"it is {_variable.Nature}; save the numbers as a plain array");
        }

        if (_variable.IsComplex && !Kind.IsComplex)
        {
            throw Error("it is complex, but positions are real");
        }

        if (Request.Columns is not null)
        {
            throw Error($"{Request.Option("columns")} is for text tables; for an array, use {Request.Option("axes")}");
        }
    }

    private PlaneMap Map(Plane plane, int part, string[] order)
    {
        int[] targets = [part];
        int inner = 1;
        foreach (int stored in plane.Order)
        {
            int axis = Array.IndexOf(Kind.Axes, order[stored]);
            if (axis == 0)
            {
                inner = 1;
                continue;
            }

            // An axis that is not one of the table's runs over the values of a cell, or has length 1.
            int length = (int)_variable.Shape[stored];
            int stride = axis < 0 ? 1 : Kind.Width(Shape[axis..]);
            inner *= length;
            targets = [.. targets.SelectMany(target => Enumerable.Range(0, length).Select(i => target + i * stride))];
        }

        return new(plane, targets, inner);
    }

    private void Gather(PlaneMap map, int outer, long first, Span<double> values)
    {
        int width = Width;
        int parts = map.Plane.Parts;
        int count = values.Length / width * map.Inner * parts;
        if (_numbers.Length < count)
        {
            _numbers = new double[count];
            _bytes = new byte[count * sizeof(double)];
        }

        map.Plane.Read((outer * Count + first) * map.Inner, _numbers.AsSpan(0, count), _bytes);
        int next = 0;
        for (int start = 0; start < values.Length; start += width)
        {
            foreach (int target in map.Targets.AsSpan(outer * map.Inner, map.Inner))
            {
                for (int part = 0; part < parts; part++)
                {
                    values[start + target + part] = _numbers[next++];
                }
            }
        }
    }

    /// <summary>Brings lengths to metres, and checks every value but those of absent users.</summary>
    private void Finish(long first, Span<double> values)
    {
        int perCell = Kind.ValueColumns.Length;
        for (int i = 0; Request.Unit is not null && i < values.Length; i++)
        {
            values[i] /= Request.Unit.PerMetre();
        }

        for (int i = 0; i < values.Length; i++)
        {
            if (Fault(values[i]) is { } fault && !(Request.Varying && IsAbsent(values[(i - i % perCell)..])))
            {
                throw Error(fault, Kind.Describe(first + i / Width, i % Width / perCell, Shape));
            }
        }
    }

    private static bool IsAbsent(ReadOnlySpan<double> position) =>
        double.IsNaN(position[0]) && double.IsNaN(position[1]);

    private InputException Error(string cause, string? cell = null) =>
        new(cause, File, cell is null ? _variable.ToString() : $"{_variable}, {cell}");

    /// <summary>Where the numbers of a plane go.</summary>
    /// <param name="Plane">The numbers.</param>
    /// <param name="Targets">[outer, inner] → offset in a record.</param>
    /// <param name="Inner">Elements between one record and the next.</param>
    private sealed record PlaneMap(Plane Plane, int[] Targets, int Inner);
}
