using System.Numerics;
using System.Runtime.InteropServices;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.ShortTerm.Prediction;

/// <summary>
/// A file of moments: the arrays pilots, ahead, layouts and users, and perhaps the truth. It streams.
/// </summary>
internal sealed class PilotFile : IDisposable
{
    private const string Ahead = "ahead";
    private const int MostInstants = 4096;

    private readonly Scenario _scenario;
    private readonly string _path;
    private readonly double[] _ahead;
    private readonly List<TableReader> _tables = []; // pilots, layouts, users and perhaps the truth

    public PilotFile(string path, Scenario scenario)
    {
        PilotHistory.PilotsOf(scenario);
        (_path, _scenario) = (path, scenario);
        (_ahead, bool hasTruth) = ReadAhead(path);
        (int users, int waveguides) = (scenario.Users.Count, scenario.Waveguides.Count);
        try
        {
            TableReader pilots = Open(PilotsKind, null, null, users, waveguides);
            (Count, Rounds) = (pilots.Count, pilots.Shape[0]);
            int times = Open(LayoutsKind, (int)Count, null, waveguides, scenario.Waveguides.Antennas).Shape[0];
            if (times != Rounds + Instants)
            {
                throw new InputException(
                    $"has {times} layouts for each moment, and needs one for "
                        + $"each of {Rounds} rounds and {Instants} instants",
                    path,
                    "layouts"
                );
            }

            Open(TableKind.Users, (int)Count, users);
            if (hasTruth)
            {
                Open(TruthKind, (int)Count, Instants, users, waveguides);
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public static TableKind PilotsKind { get; } = TableKind.Channels.With("round") with { Name = "pilots" };

    public static TableKind LayoutsKind { get; } = TableKind.Layouts.With("step");

    public static TableKind TruthKind { get; } = TableKind.Channels.With("instant") with { Name = "truth" };

    public static TableKind AheadKind { get; } = new(Ahead, ["instant"], ["instant"], ["seconds"]);

    public long Count { get; }

    public int Rounds { get; }

    public int Instants => _ahead.Length;

    public bool HasTruth => _tables.Count > 3;

    /// <summary>The scenario that passml-train wrote a file of moments with, or null for any other file.</summary>
    public static Scenario? ScenarioIn(string path) => StoredDataset.InArchive(path, PilotsKind.Name)?.Scenario;

    public static bool IsOne(string path)
    {
        using Stream? stream = File.Exists(path) ? InputFile.Open(path, Limits.TableBytes) : null;
        using ArrayFile? file = stream is null ? null : ArrayFile.Open(stream, path);
        return file?.Variables.Count(variable => variable.Name == PilotsKind.Name || variable.Name == Ahead) == 2;
    }

    /// <summary>Every moment, checked. Its truth is empty if the file has none.</summary>
    public IEnumerable<PilotExample> Moments()
    {
        double gain = _scenario.Link.Gain;
        for (long number = 0; number < Count; number++)
        {
            T[] Read<T>(int table)
                where T : struct
            {
                double[] values = new double[_tables[table].Width];
                _tables[table].ReadAt(number, values);
                return MemoryMarshal.Cast<double, T>(values.AsSpan()).ToArray();
            }

            PilotHistory moment = new(Rounds, Read<Complex>(0), _ahead, Read<double>(1), Read<Position>(2));
            try
            {
                moment.Check(_scenario, gain);
            }
            catch (InputException error)
            {
                throw new InputException(
                    error.Cause,
                    _path,
                    error.Place == Ahead ? Ahead : $"moment {number}, {error.Place}"
                );
            }

            yield return new(_scenario, moment, HasTruth ? Read<Complex>(3) : []);
        }
    }

    public void Dispose() => _tables.ForEach(table => table.Dispose());

    /// <summary>A list in any shape, since MATLAB has none with one axis.</summary>
    private static (double[] Ahead, bool HasTruth) ReadAhead(string path)
    {
        using Stream stream = InputFile.Open(path, Limits.TableBytes);
        using ArrayFile? file = ArrayFile.Open(stream, path);
        if (
            file?.Variables.Find(variable => variable.Name == Ahead)
            is not { Open: { } open, IsComplex: false, Length: > 0 and <= MostInstants } ahead
        )
        {
            throw new InputException(
                $"must be a .npz, .mat or .h5 file with the arrays pilots, layouts, "
                    + $"users and {Ahead}, a list of 1 to {MostInstants} times",
                path
            );
        }

        double[] seconds = new double[ahead.Length];
        file.Guard(Ahead, open)[0].Read(0, seconds, new byte[seconds.Length * sizeof(double)]);
        return (seconds, file.Variables.Exists(variable => variable.Name == TruthKind.Name));
    }

    private TableReader Open(TableKind kind, params int?[] expected)
    {
        TableRequest request = new(kind)
        {
            Axes = string.Join(',', kind.ArrayAxes),
            Expected = expected,
            MayBeOff = kind == TableKind.Users,
        };
        _tables.Add(TableReader.Open($"{_path}:{kind.Name}", request));
        return _tables[^1];
    }
}
