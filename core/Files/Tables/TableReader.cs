namespace PassML.Core;

/// <summary>
/// Reads a table of any format in runs of records. The shape is known and within limits before the first is read.
/// </summary>
internal abstract class TableReader(string file, TableRequest request) : IDisposable
{
    private long _done;

    public string File => file;

    public TableRequest Request => request;

    public TableKind Kind => request.Kind;

    /// <summary>The length of the first axis.</summary>
    public long Count { get; protected init; }

    /// <summary>The lengths of the other index axes.</summary>
    public int[] Shape { get; protected init; } = [];

    /// <summary>The length of the axis after the drop, or 1 if there is no extra one.</summary>
    public int Extra => Kind.ExtraAxis is null ? 1 : Shape[0];

    /// <summary>How a text table's columns were read, or null for an array.</summary>
    public ColumnList? Columns { get; init; }

    /// <summary>A trace's tracks in time, if its rows have times.</summary>
    public TraceClock? Clock { get; set; }

    /// <summary>What a text table of users calls each person, or null for an array.</summary>
    public virtual string[]? PersonNames => null;

    /// <summary>Doubles in a record.</summary>
    public int Width => Kind.Width(Shape);

    /// <summary>How the file was read: "10 drops × 4 users × 2 waveguides".</summary>
    public string Reading => Kind.DescribeShape([Count, .. Shape]);

    /// <summary>Opens FILE or FILE:NAME.</summary>
    public static TableReader Open(string path, TableRequest request)
    {
        (string file, string? name) = Split(path);
        Stream stream = InputFile.OpenTable(file);
        TableReader? reader = null;
        try
        {
            reader = OpenFormat(stream, file, name, request);
            if (reader is CsvTableReader text && text.Times() is { } times)
            {
                reader = new TimedTable(text, times).Open();
            }

            if (request.Varying)
            {
                reader = new VaryingUsersReader(reader);
            }

            reader.RequireExpectedShape();
            return reader;
        }
        catch
        {
            reader?.Dispose();
            stream.Dispose();
            throw;
        }
    }

    /// <summary>FILE:NAME → (FILE, NAME). A file whose own name has a colon is taken as it is.</summary>
    public static (string File, string? Name) Split(string path)
    {
        int colon = path.LastIndexOf(':');
        if (colon <= 1 || System.IO.File.Exists(path))
        {
            return (path, null);
        }

        string file = path[..colon];
        return System.IO.File.Exists(file) || ArrayFile.HasArrayExtension(file)
            ? (file, path[(colon + 1)..])
            : (path, null);
    }

    /// <summary>Fills as many whole records as fit or remain, and returns their number.</summary>
    public int Read(Span<double> values)
    {
        int count = (int)Math.Min(values.Length / Width, Count - _done);
        Fill(_done, values[..(count * Width)]);
        _done += count;
        return count;
    }

    /// <summary>Fills whole records from this one on. Only an array can be read in any order.</summary>
    public void ReadAt(long first, Span<double> values) => Fill(first, values);

    public virtual double[] ReadAll()
    {
        double[] values = Allocate();
        Read(values);
        return values;
    }

    public abstract void Dispose();

    /// <summary>Room for the whole table.</summary>
    protected double[] Allocate()
    {
        RequireRoom(Count * Width);
        return new double[Count * Width];
    }

    protected void RequireRoom(long numbers)
    {
        if (numbers > Limits.ValuesInMemory)
        {
            string limit = $"the limit of {Limits.ValuesInMemory} for a table that must be held in memory";
            throw new InputException($"holds {numbers} numbers, over {limit}", file);
        }
    }

    protected abstract void Fill(long first, Span<double> values);

    /// <summary>Why a value cannot be used, or null if it can.</summary>
    protected string? Fault(double value)
    {
        if (!double.IsFinite(value) && !(request.MayBeOff && double.IsNaN(value)))
        {
            bool mayBeAbsent = double.IsNaN(value) && Kind.Name == TableKind.Users.Name && !request.Varying;
            string hint = mayBeAbsent ? $"; if it marks someone who is absent, use {request.Option("varying")}" : "";
            return FormattableString.Invariant($"{value} is not a finite number{hint}");
        }

        return !Kind.IsComplex && Math.Abs(value) > Limits.Metres
            ? FormattableString.Invariant($"{value} m is beyond the limit of {Limits.Metres} m")
            : null;
    }

    private static TableReader OpenFormat(Stream stream, string file, string? name, TableRequest request)
    {
        if (ArrayFile.Open(stream, file) is { } arrays)
        {
            return OpenArray(arrays, name, request);
        }

        if (Workbook.IsOne(file))
        {
            using (stream)
            {
                return Workbook.Open(stream, file, name, sheet => OpenText(sheet, file, request));
            }
        }

        return name is null
            ? OpenText(stream, file, request)
            : throw new InputException($"is a text table, so it has no variable {InputException.Quote(name)}", file);
    }

    /// <summary>The reader owns the file.</summary>
    private static TableReader OpenArray(ArrayFile file, string? name, TableRequest request)
    {
        // PassML's own files have a fourth axis only for the optional one.
        string wanted = name ?? request.Kind.Name;
        bool hasFour =
            file.IsOurs && file.Variables.Exists(array => array.Shape.Length == 4 && (array.Name ?? wanted) == wanted);
        TableRequest asArray = request.For(request.Axes ?? (hasFour ? request.OptionalAxis : null));
        TableRequest stored = asArray.OverTime() ?? asArray;
        try
        {
            ArrayVariable variable = new VariablePicker(file, stored.Kind, new(stored, file.DropsTrailingOnes)).Pick(
                name
            );
            if (variable.Records is not { } records)
            {
                ArrayTableReader table = new(file, variable, stored);
                return stored == asArray ? table : new TimeAxisReader(table, asArray);
            }

            using (file)
            {
                return OpenText(file.Guard(variable.ToString(), records), $"{file.Path}:{variable.Name}", request);
            }
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    private static TableReader OpenText(Stream text, string file, TableRequest request)
    {
        if (request.Kind.IsComplex && request.Columns is null && ComplexTextFile.Recognise(text, file) is { } matrix)
        {
            return OpenArray(matrix, null, request);
        }

        if (request.Axes is not null)
        {
            // A stored scenario must still open, and a trace's axes may be one of its keys.
            string cause = $"{request.Option("axes")} has no effect on a text table, whose columns say what they hold";
            if (request.Kind.Name != TableKind.Users.Name)
            {
                throw new InputException(cause, file);
            }

            Notices.Raise($"{file}: {cause}");
        }

        return new CsvTableReader(text, file, request.For(request.Columns ?? HeaderOf(text)));
    }

    /// <summary>The first line, if it is a plain list of names.</summary>
    private static string? HeaderOf(Stream text) =>
        TextLine.Head(text) is [{ IsComment: false } first, ..]
        && first.Text.StartsWith("drop,", StringComparison.Ordinal)
            ? first.Text
            : null;

    private void RequireExpectedShape()
    {
        long[] found = [Count, .. Shape];
        foreach ((int i, string axis) in Kind.Axes.Index())
        {
            if (request.ExpectedLength(axis) is { } length && length != found[i])
            {
                bool mayVary = Kind.HasCoordinates && axis == "user" && !request.Varying;
                string hint = mayVary ? $"; if people come and go, use {request.Option("varying")}" : "";
                throw new InputException(
                    $"has {Names.Counted(found[i], axis)}, but {request.ExpectedBy} {length}{hint}",
                    file,
                    axis
                );
            }
        }
    }
}
