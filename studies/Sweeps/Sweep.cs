using System.Security.Cryptography;
using System.Text;

namespace PassML.Studies;

/// <summary>One dimension of a sweep's grid.</summary>
/// <param name="Keys">Dotted scenario keys that all take each value together.</param>
/// <param name="Values">The values.</param>
internal sealed record SweepAxis(string[] Keys, IReadOnlyList<JsonTree> Values)
{
    public string Name => string.Join(',', Keys);

    /// <summary>A value for a table: a number, or text.</summary>
    public object Cell(int index) =>
        Values[index].IsText ? Values[index].Text
        : Values[index].IsNumber ? Values[index].Number
        : Values[index].ToString();
}

/// <summary>The scenario at one place in the grid or, where there is none, why.</summary>
internal sealed record SweepCell(int[] Indices, Scenario? Scenario, Layout? Layout, InputException? Fault)
{
    public string Fingerprint { get; } =
        $"{Scenario?.Fingerprint()} {string.Join(',', Layout?.Positions.ToArray() ?? [])}";
}

/// <summary>One unit of work. <paramref name="Key"/> is a hash of all that decides its result, and names its file.</summary>
internal sealed record SweepPoint(SweepCell Cell, Design Design, long Seed, string Key);

/// <summary>A grid over scenario fields, methods and seeds.</summary>
internal sealed class Sweep
{
    private const int Version = 1;
    private const int MostPoints = 100_000;

    private Sweep(JsonTree root, string? folder, long? onlySeed)
    {
        root.RequireVersion(Version);
        root.Allow(
            "$schema",
            "version",
            "name",
            "description",
            "scenario",
            "grid",
            "methods",
            "seeds",
            "drops",
            "effort",
            "iterations",
            "layout",
            "snap",
            "model"
        );
        string? PathOf(string key) =>
            root[key] is { } path && !(key == "scenario" && path.IsObject)
                ? Path.Combine(folder ?? "", path.Text)
                : null;
        static IReadOnlyList<JsonTree> Some(JsonTree list) =>
            list.Items.Count > 0 ? list.Items : throw list.Error("needs at least one value");

        Axes =
        [
            .. (root["grid"]?.Fields ?? []).Select(axis => new SweepAxis(
                axis.Key.Split(',', StringSplitOptions.TrimEntries),
                Some(axis.Value)
            )),
        ];
        RequireDistinctKeys();
        Designs =
        [
            .. Some(root.Need("methods")).Select(method => method.Blame(() => Design.Parse(method.Text))).Distinct(),
        ];
        long[] seeds =
            onlySeed is { } one ? [one]
            : root["seeds"] is { } stated ? [.. Some(stated).Select(seed => seed.Long).Distinct()]
            : [1];
        Drops = root["drops"]?.Long ?? 10_000;
        Effort = root["effort"]?.Number ?? 1;
        Iterations = root["iterations"]?.Integer ?? new SscaOptions().Iterations;
        root.Locate(() =>
        {
            ScenarioRules.Within(Drops, 1, Limits.Drops, "drops");
            ScenarioRules.Within(Effort, 0.001, 10_000, "effort");
            ScenarioRules.Within(Iterations, 0, 10_000_000, "iterations");
            double points = Axes.Aggregate((double)Designs.Length * seeds.Length, (count, axis) =>
                count * axis.Values.Count
            );
            ScenarioRules.Require(
                points <= MostPoints,
                "grid",
                $"makes {points} points, over the limit of {MostPoints}"
            );
            return this;
        });

        Model = PathOf("model") is { } model ? KdlModel.Load(model) : null;
        (JsonTree room, string? roomFolder) = PathOf("scenario") is { } file
            ? (JsonTree.Load(file), Path.GetDirectoryName(file))
            : (root.Need("scenario"), folder);
        SweepCell[] cells =
        [
            .. Grid()
                .Select(indices =>
                    Cell(
                        room,
                        roomFolder,
                        indices,
                        PathOf("layout") is { } layout ? new(layout) { Snap = root["snap"]?.Flag ?? false } : null
                    )
                ),
        ];
        if (cells.All(cell => cell.Fault is not null))
        {
            throw cells[0].Fault!;
        }

        Points =
        [
            .. from cell in cells
            from design in Designs
            from seed in seeds
            select new SweepPoint(cell, design, seed, Key(cell, design, seed)),
        ];
        Inputs =
        [
            root.File,
            PathOf("scenario"),
            PathOf("layout"),
            PathOf("model"),
            .. cells.Select(cell => (cell.Scenario?.Users.Distribution as TraceUsers)?.Source).Distinct(),
        ];
    }

    public SweepAxis[] Axes { get; }

    public Design[] Designs { get; }

    public SweepPoint[] Points { get; }

    public long Drops { get; }

    public double Effort { get; }

    public int Iterations { get; }

    public KdlModel? Model { get; }

    /// <summary>The files that it reads.</summary>
    public string?[] Inputs { get; }

    /// <summary>Reads a sweep file; <paramref name="seed"/> replaces its seeds.</summary>
    public static Sweep Load(string path, long? seed = null) =>
        new(JsonTree.Load(path), Path.GetDirectoryName(path), seed);

    /// <summary>"powerDbm = 12, search, seed 1".</summary>
    public string Describe(SweepPoint point) =>
        string.Join(
            ", ",
            [
                .. Axes.Select((axis, i) => $"{axis.Name} = {axis.Values[point.Cell.Indices[i]]}"),
                point.Design.Name,
                $"seed {point.Seed}",
            ]
        );

    /// <summary>A later axis that set an earlier one's key, or the object around it, would leave that axis with no effect.</summary>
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
                        $"{InputException.Quote(key)} sets what another key of the grid has set already; give each key one axis",
                        "grid"
                    );
            }

            earlier.Add(steps);
        }
    }

    private IEnumerable<int[]> Grid() =>
        Axes.Aggregate(
            (IEnumerable<int[]>)
                [
                    [],
                ],
            (places, axis) =>
                places.SelectMany(place => Enumerable.Range(0, axis.Values.Count).Select(i => (int[])[.. place, i]))
        );

    private SweepCell Cell(JsonTree room, string? folder, int[] indices, LayoutFile? layout)
    {
        try
        {
            foreach ((SweepAxis axis, int index) in Axes.Zip(indices))
            {
                room = axis.Keys.Aggregate(room, (tree, key) => tree.With(JsonTree.Steps(key), axis.Values[index]));
            }

            Scenario scenario = ScenarioReader.Read(room, folder);
            return new(indices, scenario, layout?.Read(scenario), null);
        }
        catch (InputException fault)
        {
            return new(indices, null, null, fault);
        }
    }

    /// <summary>Settings that a method does not use are left out, so changing them keeps its points.</summary>
    private string Key(SweepCell cell, Design design, long seed)
    {
        bool optimises = design.Place is not (null or PlaceMethod.Even);
        string model =
            optimises || design.PrecoderName == KdlPrecoder.MethodName
                ? Model?.Forward[OnnxFile.ChecksumKey] ?? ""
                : "";
        FormattableString all =
            $"{cell.Fingerprint} {design.Name} {seed} {Drops} {(design.Place == PlaceMethod.Search ? Effort : 0)} {(optimises ? Iterations : 0)} {model}";
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(FormattableString.Invariant(all))))[
            ..24
        ];
    }
}
