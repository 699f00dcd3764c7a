using System.Numerics;
using System.Runtime.InteropServices;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.ShortTerm.Prediction.Recorded;

/// <summary>
/// A file of moments: the array pilots and, where it has them, ahead, layouts, users and truth. It streams.
/// </summary>
internal sealed class PilotFile : IDisposable
{
    private const int MostInstants = 4096;

    private readonly Scenario _scenario;
    private readonly PilotFormat _format;
    private readonly string _file;
    private readonly Dictionary<string, ArrayVariable> _variables = new(StringComparer.OrdinalIgnoreCase);
    private readonly List<TableReader> _opened = [];
    private readonly double[] _ahead;
    private readonly TableReader _pilots;
    private readonly TableReader? _truth;
    private readonly TableReader? _users;
    private readonly Func<double[]> _nextLayouts;

    /// <param name="path">FILE, or FILE:NAME for the variable of its pilots.</param>
    /// <param name="scenario">The room.</param>
    /// <param name="format">How it is written.</param>
    public PilotFile(string path, Scenario scenario, PilotFormat format)
    {
        PilotHistory.PilotsOf(scenario);
        (_scenario, Cell, _format) = (scenario, new(scenario), format);
        _file = TableReader.Split(path).File;
        _ahead = ReadContents();
        try
        {
            PilotChecks.RequireSameRadio(ScenarioIn(_file), scenario, _file);
            RowShape shape = Cell.Shape;
            _pilots = Open(path, shape.KindOf(TableKind.Pilots), [null, null, .. shape.Axes]);
            _truth = OpenIfThere(shape.KindOf(TableKind.Truth), [(int)Count, Instants, .. shape.Axes]);
            _users = OpenIfThere(TableKind.UsersWithHeights, (int)Count, shape.Users);
            _nextLayouts = OpenLayouts();
            format.Axes.RequireAllFor([
                .. _opened.Select(table => table.Kind.Name),
                .. format.Layout is null ? [] : (string[])["layout"],
            ]);
            if (_users is null && (format.Users.Unit is not null || format.Users.Offset is not null))
            {
                throw new InputException("has no array 'users' for --unit or --offset to describe", _file);
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public CellConfig Cell { get; }

    public long Count => _pilots.Count;

    public int Rounds => _pilots.Shape[0];

    public bool HasTruth => _truth is not null;

    public int Instants => _ahead.Length;

    /// <summary>The users' rounds that were lost, once every moment has been read.</summary>
    public long LostRounds { get; private set; }

    /// <summary>The scenario that passml-train wrote a file of moments with, or null for any other file.</summary>
    public static Scenario? ScenarioIn(string path) =>
        StoredDataset.InArchive(TableReader.Split(path).File, TableKind.Pilots.Name)?.Scenario;

    /// <summary>Whether it has an array named pilots, or the instants that go with one of another name.</summary>
    public static bool IsOne(string path)
    {
        (string file, string? name) = TableReader.Split(path);
        using Stream? stream = File.Exists(file) ? InputFile.OpenTable(file) : null;
        using ArrayFile? arrays = stream is null ? null : ArrayFile.Open(stream, file);
        bool Has(TableKind kind) => arrays?.Variables.Exists(variable => variable.Name == kind.Name) == true;

        return Has(TableKind.Ahead)
            || (
                Has(TableKind.Pilots)
                && (name ?? TableKind.Pilots.Name) == TableKind.Pilots.Name
                && !Has(TableKind.Channels)
            );
    }

    /// <summary>Every moment, checked. Its truth is empty if the file has none.</summary>
    public IEnumerable<PilotExample> Moments()
    {
        PilotChecks checks = new(_scenario, _file, _format.Users);
        for (long number = 0; number < Count; number++)
        {
            PilotExample example;
            try
            {
                example = Next(number, checks);
            }
            catch (InputException error) when (error.File is null)
            {
                throw new InputException(
                    error.Cause,
                    _file,
                    error.Place == TableKind.Ahead.Name ? error.Place : $"moment {number}, {error.Place}"
                );
            }

            yield return example;
        }

        LostRounds = checks.Report();
    }

    public void Dispose() => _opened.ForEach(table => table.Dispose());

    private static double[] Next(TableReader table)
    {
        double[] values = new double[table.Width];
        table.Read(values);
        return values;
    }

    private PilotExample Next(long number, PilotChecks checks)
    {
        UserBatch users = new(1, _scenario.Users.Count);
        if (_users is null)
        {
            users.Values.Fill(new(_scenario.Area.Length / 2, _scenario.Area.Width / 2));
        }
        else
        {
            new UserFile(_file, _format.Users).Fill(users, Next(_users));
        }

        PilotHistory moment = new(
            Cell.Shape,
            NextChannels(_pilots, number),
            _ahead,
            _nextLayouts(),
            users.Values.ToArray()
        )
        {
            Heights = users.HasHeights ? users.Heights.ToArray() : null,
        };
        checks.Add(moment.Check(Cell), users);
        return new PilotExample(Cell, moment, _truth is null ? [] : NextChannels(_truth, number)).CheckTruth();
    }

    private Complex[] NextChannels(TableReader table, long number)
    {
        double[] values = Next(table);
        RowShape shape = Cell.Shape;
        ChannelBatch rows = new(values.Length / (2 * shape.Entries), shape.Users, shape.Antennas, values)
        {
            Origin = new(0, number),
        };
        new ChannelFile(_file) { Conjugate = _format.Conjugate }.Finish(rows, $"{_file}:{table.Kind.Name}");
        return MemoryMarshal.Cast<double, Complex>(values.AsSpan()).ToArray();
    }

    /// <summary>
    /// Lists the file's variables, and returns its instants: a list in any shape, as MATLAB has no other.
    /// </summary>
    private double[] ReadContents()
    {
        using Stream stream = InputFile.OpenTable(_file);
        using ArrayFile? arrays = ArrayFile.Open(stream, _file);
        arrays?.Variables.ForEach(variable => _variables[variable.Name ?? ""] = variable);
        if (_variables.GetValueOrDefault(TableKind.Ahead.Name) is not { } ahead)
        {
            Notices.Raise(
                $"{_file}: it has no 'ahead', so {Pilots.Instants} instants are spread over the period after the delay"
            );
            return _scenario.Pilots!.Ahead;
        }

        if (ahead is not { Open: { } open, IsComplex: false, Length: > 0 and <= MostInstants })
        {
            throw new InputException($"must be a list of 1 to {MostInstants} times", _file, ahead.Name);
        }

        double[] seconds = new double[ahead.Length];
        arrays!.Guard(ahead.Name, open)[0].Read(0, seconds, new byte[seconds.Length * sizeof(double)]);
        return seconds;
    }

    /// <summary>The antennas may be given for each round and instant, for each moment, once, or not at all.</summary>
    private Func<double[]> OpenLayouts()
    {
        (int waveguides, int antennas) = (_scenario.Waveguides.Count, _scenario.Waveguides.Antennas);
        int steps = Rounds + Instants;
        double[] AtEveryStep(double[] layout) => [.. Enumerable.Repeat(layout, steps).SelectMany(x => x)];

        ArrayVariable? stored = _variables.GetValueOrDefault("layouts") ?? _variables.GetValueOrDefault("layout");
        if (stored is null)
        {
            if (_format.Layout is null)
            {
                Notices.Raise(
                    $"{_file}: it has no 'layouts', so the antennas are taken to stand still, "
                        + $"in the even layout; --layout states another"
                );
            }

            double[] standing = AtEveryStep((_format.Layout ?? Layout.Even(_scenario)).Positions.ToArray());
            return () => standing;
        }

        if (_format.Layout is not null)
        {
            throw new InputException($"has its antennas as {stored}, so leave out --layout", _file);
        }

        string path = $"{_file}:{stored.Name}";
        if (stored.Length == waveguides * antennas)
        {
            double[] standing = AtEveryStep(Open(path, TableKind.Layout, waveguides, antennas).ReadAll());
            return () => standing;
        }

        if (stored.Length == Count * waveguides * antennas && stored.Shape.Length <= TableKind.Layouts.Axes.Length)
        {
            TableReader each = Open(path, TableKind.Layouts, (int)Count, waveguides, antennas);
            return () => AtEveryStep(Next(each));
        }

        TableReader moving = Open(path, TableKind.MomentLayouts, (int)Count, null, waveguides, antennas);
        string? fault =
            moving.Shape[0] != steps
                ? $"has {moving.Shape[0]} layouts for each moment, "
                    + $"and needs one for each of {Rounds} rounds and {Instants} instants"
            : _users is null
                ? "antennas that move need the array 'users' too, since their phase depends on where the users are"
            : null;
        return fault is null ? () => Next(moving) : throw new InputException(fault, _file, stored.Name);
    }

    private TableReader? OpenIfThere(TableKind kind, params int?[] expected) =>
        _variables.ContainsKey(kind.Name) ? Open($"{_file}:{kind.Name}", kind, expected) : null;

    private TableReader Open(string path, TableKind kind, params int?[] expected)
    {
        TableRequest request = new(kind)
        {
            Axes = _format.Axes.For(kind.Name),
            Unit = kind.HasCoordinates ? _format.Users.Unit : null,
            Expected = expected,
            MayBeOff = kind.IsComplex || kind.HasCoordinates,
            PrefersStandardAxes = true,
        };
        _opened.Add(TableReader.Open(path, request));
        return _opened[^1];
    }
}
