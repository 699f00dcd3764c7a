using System.Security.Cryptography;
using System.Text;

namespace PassML.Studies;

/// <summary>A grid over scenario fields, methods and seeds. A <see cref="SweepRun"/> runs it.</summary>
public sealed class Sweep
{
    private const int Version = 1;
    private const int MostPoints = 100_000;
    private const int KeyDigits = 24;

    internal static readonly string[] FileKeys =
    [
        "$schema",
        "version",
        "name",
        "description",
        "scenario",
        "grid",
        "methods",
        "seeds",
        "drops",
        "steps",
        "users",
        "effort",
        "iterations",
        "layout",
        "snap",
        "model",
        "spread",
        "placer",
        "models",
        "labels",
        "saveRates",
    ];

    private readonly JsonTree _root;
    private readonly string _folder;
    private readonly SweepOptions _options;
    private readonly Dictionary<(UserFile File, int Count), UserBatch> _users = [];

    private Sweep(JsonTree root, string? folder, SweepOptions options)
    {
        root.RequireVersion(Version);
        _root = root.Allow(FileKeys);
        _folder = folder ?? "";
        _options = options;

        Axes = [.. (root["grid"]?.Fields ?? []).Select(axis => new SweepAxis(axis.Key, axis.Value))];
        NamedModels models = root.Locate(ReadModels);
        Designs = ReadDesigns(models);
        SavesRates = root["saveRates"]?.Flag ?? false;
        Drops = root["drops"]?.Long ?? DropChoice.UsualDrops;
        Steps = root["steps"]?.Long;
        Effort = root["effort"]?.Number ?? new SearchOptions().Effort;
        Iterations = root["iterations"]?.Integer ?? new SscaOptions().Iterations;
        long[] seeds = options.Seed is { } one
            ? [one]
            : [.. root["seeds"]?.SomeItems.Select(seed => seed.Long).Distinct() ?? [1]];
        RequireDistinctKeys();
        root.Locate(() => CheckSizes(seeds.Length));

        Model = PathOf("model") is { } model ? KdlModel.Load(model) : null;
        root.Forbid(root["users"] is not null, "cannot go with \"users\", whose drops are all used", "drops");

        SweepCell[] cells = ReadCells();
        Labels = new(root["labels"], Axes, Designs, hasLayout: root["layout"] is not null);
        UnusedSettings.Review(root, Designs, [.. cells.Select(cell => cell.Scenario).OfType<Scenario>()]);
        Points =
        [
            .. from cell in cells
            from design in Designs
            from seed in seeds
            select new SweepPoint(cell, design, seed, Key(cell, design, seed)),
        ];
        IEnumerable<string?> traces = cells.Select(cell => (cell.Scenario?.Users.Distribution as TraceUsers)?.Source);
        Inputs =
        [
            .. traces
                .Concat([
                    root.File,
                    PathOf("scenario"),
                    PathOf("layout"),
                    PathOf("model"),
                    PathOf("placer"),
                    PathOf("users"),
                    .. models.Paths,
                ])
                .OfType<string>()
                .Distinct(),
        ];
    }

    /// <summary>The number of points.</summary>
    public int Count => Points.Length;

    /// <summary>The files that it reads.</summary>
    public IReadOnlyList<string> Inputs { get; }

    internal SweepAxis[] Axes { get; }

    internal Design[] Designs { get; }

    internal SweepPoint[] Points { get; }

    internal long Drops { get; }

    /// <summary>The length of a simulate method's run, if it is stated.</summary>
    internal long? Steps { get; }

    internal double Effort { get; }

    internal int Iterations { get; }

    internal KdlModel? Model { get; }

    /// <summary>Whether each point's rates are saved, drop by drop.</summary>
    internal bool SavesRates { get; }

    internal SweepLabels Labels { get; }

    /// <summary>Reads a sweep file.</summary>
    /// <exception cref="InputException">The file cannot be read, or no point of it is possible.</exception>
    public static Sweep Load(string path, SweepOptions? options = null) =>
        new(JsonTree.Load(path), Path.GetDirectoryName(path), options ?? new());

    /// <summary>Reads a sweep from JSON text. Paths in it are relative to the current folder.</summary>
    /// <exception cref="InputException">The text is not a usable sweep.</exception>
    public static Sweep Parse(string json, SweepOptions? options = null) =>
        new(JsonTree.Parse(json, null), null, options ?? new());

    /// <summary>"powerDbm = 12, search, seed 1".</summary>
    internal string Describe(SweepPoint point)
    {
        IEnumerable<string> settings = Axes.Zip(point.Cell.Indices, (axis, index) =>
            $"{axis.Name} = {axis.Values[index]}"
        );
        return string.Join(", ", [.. settings, point.Design.Name, $"seed {point.Seed}"]);
    }

    /// <summary>What a point is measured on: the sweep's own users, or else unseen drops.</summary>
    internal DropStream DropsOf(SweepPoint point) =>
        point.Cell.Users is { } own
            ? DropStream.Recorded(point.Cell.Scenario!, own, 0, own.Drops, point.Seed)
            : DropStream.Unseen(point.Cell.Scenario!, Drops, point.Seed);

    /// <summary>The file that a key names. A scenario may instead be written out in place.</summary>
    private string? PathOf(string key) =>
        _root[key] is { } path && !(key == "scenario" && path.IsObject) ? Path.Combine(_folder, path.Text) : null;

    private NamedModels ReadModels()
    {
        Dictionary<string, string> paths = new(_options.Models);
        foreach ((string name, JsonTree path) in _root["models"]?.Fields ?? [])
        {
            ScenarioRules.Require(
                paths.TryAdd(name, Path.Combine(_folder, path.Text)),
                $"models.{name}",
                $"is named by --model too"
            );
        }

        return new NamedModels(paths).Check();
    }

    private Design[] ReadDesigns(NamedModels models)
    {
        double spread = _root["spread"]?.Number ?? 0;
        PlacerModel? placer = PathOf("placer") is { } path ? PlacerModel.Load(path) : null;
        IReadOnlyList<JsonTree> listed =
            _options.Rivals.Count > 0 ? _root["methods"]?.Items ?? [] : _root.Need("methods").SomeItems;
        Design[] parsed =
        [
            .. listed.Select(method => method.Blame(() => models.Parse(method.Text))).DistinctBy(design => design.Name),
        ];
        Design[] designs =
        [
            .. parsed
                .Concat(_root.Locate(() => models.ForUnused(parsed)))
                .Select(design =>
                    design.PerDrop is { } moving
                        ? design with
                        {
                            PerDrop = moving with { Spread = spread, Model = placer },
                        }
                        : design
                )
                .Select(design =>
                    design is { Controller: not null, Predictor: null } && _options.Predictor is { } predictor
                        ? design.With(predictor)
                        : design
                )
                .Concat(_options.Rivals)
                .Distinct(),
        ];
        UnusedSettings.Refuse(_root, designs, _options.Predictor);

        string? shared = designs.CountBy(design => design.Name).FirstOrDefault(name => name.Value > 1).Key;
        return shared is null
            ? designs
            : throw _root.Error($"two different methods are both named {InputException.Quote(shared)}", "methods");
    }

    private bool CheckSizes(int seeds)
    {
        Bounds.Drops.Check(Drops, "drops");
        Bounds.Drops.Check(Steps ?? 1, "steps");
        ScenarioRules.Require(
            !SavesRates || Math.Max(Drops, Steps ?? 1) <= Bounds.KeptDrops.High,
            "saveRates",
            $"is for up to {Bounds.KeptDrops.High} drops or steps"
        );
        Bounds.Effort.Check(Effort, "effort");
        Bounds.Spread.Check(_root["spread"]?.Number ?? 0, "spread");
        Bounds.Iterations.Check(Iterations, "iterations");
        double points = Axes.Aggregate((double)Designs.Length * seeds, (count, axis) => count * axis.Values.Count);
        ScenarioRules.Require(points <= MostPoints, "grid", $"makes {points} points, over the limit of {MostPoints}");
        return true;
    }

    /// <summary>
    /// A later axis that set an earlier one's key, or the object around it, would leave that axis with no effect.
    /// </summary>
    private void RequireDistinctKeys()
    {
        List<string[]> earlier = [];
        foreach ((SweepAxis axis, string key) in Axes.SelectMany(axis => axis.Keys.Select(key => (axis, key))))
        {
            string[] steps = JsonTree.Steps(key.ToLowerInvariant());
            if (earlier.Exists(other => other.AsSpan().StartsWith(steps)))
            {
                throw axis.Values[0]
                    .Error(
                        $"{InputException.Quote(key)} sets what another key of the grid has set already; "
                            + "give each key one axis",
                        "grid"
                    );
            }

            earlier.Add(steps);
        }
    }

    /// <summary>Every place in the grid, with the last axis changing fastest.</summary>
    private SweepCell[] ReadCells()
    {
        string? file = PathOf("scenario");
        JsonTree json = file is null ? _root.Need("scenario") : JsonTree.Load(file);
        string? scenarioFolder = file is null ? _folder : Path.GetDirectoryName(file);
        LayoutFile? layout = PathOf("layout") is { } path ? new(path) { Snap = _root["snap"]?.Flag ?? false } : null;

        IEnumerable<int[]> places =
        [
            [],
        ];
        foreach (SweepAxis axis in Axes)
        {
            places = places.SelectMany(place =>
                Enumerable.Range(0, axis.Values.Count).Select(index => place.Append(index).ToArray())
            );
        }

        SweepCell[] cells = [.. places.Select(place => ReadCell(json, scenarioFolder, place, layout))];
        return cells.Any(cell => cell.Fault is null) ? cells : throw cells[0].Fault!;
    }

    private SweepCell ReadCell(JsonTree json, string? folder, int[] indices, LayoutFile? layout)
    {
        try
        {
            foreach ((SweepAxis axis, int index) in Axes.Zip(indices))
            {
                foreach ((int number, string key) in axis.Keys.Index())
                {
                    json = json.With(JsonTree.Steps(key), axis.ValueOf(number, index));
                }
            }

            Scenario scenario = ScenarioReader.Read(json, new UsersReader(folder, new(), PathOf("users")));
            if (_options.Distribution is { } own)
            {
                scenario = (scenario with { Users = scenario.Users with { Distribution = own } }).Validate();
            }

            return new(indices, scenario, layout?.Read(scenario), null) { Users = ReadUsers(scenario) };
        }
        catch (InputException fault)
        {
            return new(indices, null, null, fault);
        }
    }

    /// <summary>The sweep's own users, if it has any, read as evaluate reads them for this scenario.</summary>
    private UserBatch? ReadUsers(Scenario scenario)
    {
        if (PathOf("users") is not { } path)
        {
            return null;
        }

        if (
            Designs.Any(design => design.Optimises)
            && scenario.Users.Distribution is TraceUsers { Source: { } trace }
            && Path.GetFullPath(trace) == Path.GetFullPath(TableReader.Split(path).File)
        )
        {
            Notices.Raise(
                $"{path}: layouts are searched on the drops of this trace that are then scored, which flatters them; "
                    + "without \"users\", a sweep scores the fifth that is held back"
            );
        }

        UserFile file = new UserFile(path, new()).For(scenario);
        (UserFile, int) reading = (file, scenario.Users.Count);
        UserBatch users = _users[reading] = _users.GetValueOrDefault(reading) ?? file.Read(scenario.Users.Count);
        UserBounds.Check(scenario, users, TableReader.Split(path).File, file.Format);
        return users;
    }

    /// <summary>
    /// Settings that a method does not use are left out, so changing them keeps its points. Stored points depend on
    /// this text.
    /// </summary>
    private string Key(SweepCell cell, Design design, long seed)
    {
        double effort = design.UsesEffort ? Effort : 0;
        int iterations = design.Optimises ? Iterations : 0;
        string model = design.KeyHasModel ? (design.Model ?? Model)?.Checksum ?? "" : "";
        string code = _options.Rivals.Contains(design)
            ? $" Design {{ Name = {design.Name}, Placement = {design.Placement}, Precoder = {design.Precoder}, "
                + $"AtEdge = {design.AtEdge} }}{Product.BuildOf(design.Placement)}{Product.BuildOf(design.Precoder)}"
            : "";
        long length = design.Controller is null ? Drops : Steps ?? 0;
        string inputs = $"{model}{code}{design.PerDrop?.Fingerprint}{cell.Users?.Checksum()}";
        inputs += design.Station.Fingerprint;

        // A rival has no waveguides, so one point serves for every loss.
        string room =
            design.Rival is not null && cell.Scenario is { } own
                ? (own with { Waveguides = own.Waveguides with { LossDbPerMetre = 0 } }).Fingerprint()
                : cell.Fingerprint;
        FormattableString all = $"{room} {design.Name} {seed} {length} {effort} {iterations} {inputs}";
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(FormattableString.Invariant(all))))[
            ..KeyDigits
        ];
    }
}
