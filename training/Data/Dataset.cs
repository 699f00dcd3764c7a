using System.Text.Json.Nodes;
using PassML.Studies;

namespace PassML.Training;

/// <summary>
/// CSI samples of a scenario, generated as they are written. A .npz or .mat file holds every table with the scenario
/// and seed. A .csv or .npy file holds the channels, and the rest lie beside it as NAME.users.csv, NAME.dataset.json
/// and so on.
/// </summary>
/// <param name="Scenario">The room.</param>
/// <param name="Drops">How many samples.</param>
/// <param name="Seed">Picks the users and layouts.</param>
/// <param name="Layout">The one layout of every drop, or null if they vary.</param>
/// <param name="Layouts">How they vary: one of <see cref="LayoutKinds"/>.</param>
internal sealed record Dataset(Scenario Scenario, long Drops, long Seed, Layout? Layout, string Layouts)
{
    private const int NumbersAtOnce = 1 << 19;

    private static readonly TableKind Estimates = TableKind.Channels with { Name = "estimates" };

    /// <summary>
    /// Whether a trace's drops are taken as they were recorded. Otherwise they are resampled, as for training.
    /// </summary>
    public bool Recorded { get; init; }

    /// <summary>A layout for each drop that follows its users, in place of those of <see cref="Kind"/>.</summary>
    public MovingLayouts? Moving { get; init; }

    /// <summary>The first is the even layout.</summary>
    public static string[] LayoutKinds => [.. Names.All<LayoutKind>()];

    private LayoutKind Kind => Names.Parse<LayoutKind>(Layouts);

    private int Slots => Moving?.SlotsIn(Scenario) ?? 1;

    /// <summary>A dataset that needs nothing of version 2 is still written as version 1.</summary>
    private int Version =>
        TableOf(TableKind.Channels, Drops, []).Kind.ExtraAxis is not null || Slots > 1 || Scenario.Waveguides.Switched
            ? StoredDataset.NewestVersion
            : 1;

    /// <summary>What the drops are drawn from, if they are blurred copies of a trace's.</summary>
    private DropSource? Resampled => Trace is not null && !Recorded ? new(Scenario, Seed, DropPurpose.Training) : null;

    private UserBatch? Trace => (Scenario.Users.Distribution as TraceUsers)?.Drops;

    private TableKind UsersKind => Trace?.Kind ?? TableKind.Users;

    private TableKind[] Kinds
    {
        get
        {
            TableKind[] always = [TableKind.Channels, UsersKind, Layout is null ? TableKind.Layouts : TableKind.Layout];
            return Scenario.CsiModel.IsExact ? always : [.. always, Estimates];
        }
    }

    public static string PartPath(string path, Shard shard) =>
        shard.Count == 1
            ? path
            : Path.ChangeExtension(path, $".part-{shard.Number}-of-{shard.Count}{Path.GetExtension(path)}");

    /// <summary>The N of the files NAME.part-I-of-N that lie beside the dataset.</summary>
    public static int PartsBeside(string path)
    {
        string folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
        string stem = $"{Path.GetFileNameWithoutExtension(path)}.part-";
        IEnumerable<string> records = Directory.Exists(folder)
            ? Directory.GetFiles(folder, "*.dataset.json").Select(file => Path.GetFileName(file))
            : [];
        string[] counts =
        [
            .. records
                .Where(name => name.StartsWith(stem, StringComparison.Ordinal))
                .Select(name => name.Split("-of-")[^1].Split('.')[0])
                .Distinct(),
        ];
        if (counts is [var only] && int.TryParse(only, out int count))
        {
            return count;
        }

        throw new InputException(
            counts.Length == 0
                ? "there are no parts beside it to merge"
                : "parts of several splits lie beside it; pick one with --shards N",
            path
        );
    }

    public string[] Outputs(string path) =>
        [.. Kinds.Select(kind => PathOf(path, kind)).Distinct(), StoredDataset.RecordPath(path)];

    /// <summary>Writes one shard's drops, which are the same as those of the whole.</summary>
    public Summary Write(string path, Shard shard, int threads, Watch watch) =>
        Save(path, shard, Files(path, shard, threads, watch));

    /// <summary>The files of one shard, which are computed as they are written.</summary>
    public OutputFile[] Files(string path, Shard shard, int threads, Watch watch)
    {
        (long first, long count) = shard.Of(Drops);
        Moving?.RequireDrops(Scenario, Drops);
        ChannelModel model = new(Scenario, threads);
        DatasetLayouts varied = new(Scenario, Kind, Seed);
        DropSource source = new(Scenario, Seed, DropPurpose.Training);
        DropStream Users() =>
            Recorded
                ? DropStream.Recorded(Scenario, Trace!, first, count, Seed)
                : new(count, source.Stream(count, first));
        IEnumerable<ChannelBatch> Channels() =>
            (Moving ?? (ILayouts?)Layout) is { } layouts
                ? Users().Channels(Scenario, layouts, model.NextChunk)
                : varied.Channels(Users().Chunks, threads);
        IEnumerable<ReadOnlyMemory<double>> Chunks(TableKind kind) =>
            kind.Name switch
            {
                "users" => Users().Chunks.Select(users => users.Records(kind)),
                "layouts" when Moving is not null => Moving
                    .Follow(Scenario, Users())
                    .Select(chunk => chunk.Layouts)
                    .Chunks(),
                "layouts" => varied.Positions(Users().Chunks),
                "estimates" => Channels().Select(model.Estimate).Chunks(),
                _ => Channels().Chunks(),
            };

        return Files(PartPath(path, shard), shard, Chunks, watch);
    }

    /// <summary>Joins the shards' files into the dataset that one run would have written.</summary>
    public Summary Merge(string path, int shards, Watch watch)
    {
        Shard[] parts = [.. Enumerable.Range(1, shards).Select(number => new Shard(number, shards))];
        foreach (Shard part in parts)
        {
            JsonTree record = JsonTree.Load(StoredDataset.RecordPath(PartPath(path, part)));
            record.RequireVersion(StoredDataset.NewestVersion);
            if (record.Need("contents").Text != Contents(part))
            {
                throw record.Error("this part is of another scenario, seed, layout or size; run its shard again");
            }
        }

        IEnumerable<ReadOnlyMemory<double>> Chunks(TableKind kind) =>
            parts.SelectMany(part => ReadPart(PathOf(PartPath(path, part), kind), kind, part.Of(Drops).Length));
        return Save(path, Shard.Whole, Files(path, Shard.Whole, Chunks, watch));
    }

    private static string PathOf(string path, TableKind kind) => StoredDataset.PathOf(path, kind.Name);

    private Table TableOf(TableKind kind, long drops, IEnumerable<ReadOnlyMemory<double>> chunks) =>
        kind.IsComplex ? Scenario.TableOf(kind, drops, chunks)
        : kind == TableKind.Layouts
            ? Table.OverSlots(drops, Slots, [Scenario.Waveguides.Count, Scenario.Waveguides.Antennas], chunks)
        : new(kind, drops, [Scenario.Users.Count], chunks);

    /// <summary>Identifies what a shard holds. Stored parts depend on it.</summary>
    private string Contents(Shard shard) =>
        Hash.Of(
            $"{Scenario.Fingerprint()} {Seed} {shard.Of(Drops)} {Kind} "
                + $"{Layout?.ToJson().ToJsonString()}{(Recorded ? " recorded" : "")}{Moving?.Fingerprint}"
        );

    private IEnumerable<ReadOnlyMemory<double>> ReadPart(string path, TableKind kind, long drops)
    {
        if (kind == UsersKind)
        {
            UserFile file = new UserFile(path, new() { Axes = string.Join(',', kind.ArrayAxes) }).For(Scenario);
            using TableReader table = file.Open(Scenario.Users.Count, (int)drops);
            foreach (UserBatch users in file.Chunks(table, Batch.ChunkDrops(Scenario), 0))
            {
                yield return users.Records(kind);
            }

            yield break;
        }

        Table expected = TableOf(kind, drops, []);
        using TableReader reader = TableReader.Open(
            path,
            new(expected.Kind)
            {
                Expected = [(int)drops, .. expected.Shape],
                MayBeOff = !kind.IsComplex && Scenario.Waveguides.Switched,
            }
        );
        double[] values = new double[Math.Max(1, NumbersAtOnce / reader.Width) * reader.Width];
        while (reader.Read(values) is var records and > 0)
        {
            yield return values.AsMemory(0, records * reader.Width);
        }
    }

    private OutputFile[] Files(
        string path,
        Shard shard,
        Func<TableKind, IEnumerable<ReadOnlyMemory<double>>> chunks,
        Watch watch
    )
    {
        (long first, long count) = shard.Of(Drops);
        double total =
            count * Kinds.Where(kind => kind != TableKind.Layout).Sum(kind => (double)TableOf(kind, count, []).Width);
        double done = 0;
        ReadOnlyMemory<double> Counted(ReadOnlyMemory<double> chunk)
        {
            done += chunk.Length;
            watch.Reached(done / total);
            return chunk;
        }

        Table[] tables =
        [
            .. Kinds.Select(kind =>
                kind == TableKind.Layout ? Layout!.ToTable() : TableOf(kind, count, chunks(kind).Select(Counted))
            ),
        ];
        JsonObject scenario = ScenarioKeys.Write(Scenario);
        List<(string, object)> notes =
        [
            ("scenario", scenario.ToJsonString()),
            ("seed", Seed),
            ("firstDrop", first),
            ("formatVersion", (long)Version),
            ("passmlVersion", Product.Version),
        ];
        long? sourceDrops = Resampled?.Count;
        notes.AddRange(Recorded ? [("recorded", 1L)] : []);
        notes.AddRange(sourceDrops is null ? [] : [(StoredDataset.SourceDropsKey, sourceDrops)]);
        OutputFile record = Json.File(
            StoredDataset.RecordPath(path),
            Json.Object(
                ("format", "passml-dataset"),
                ("version", Version),
                ("scenario", scenario),
                ("seed", Seed),
                ("firstDrop", first),
                ("drops", count),
                (
                    "layouts",
                    Moving is not null ? "per-drop"
                    : Layout is null ? Names.Of(Kind)
                    : "fixed"
                ),
                ("recorded", Recorded ? true : null),
                (StoredDataset.SourceDropsKey, sourceDrops),
                ("contents", Contents(shard)),
                ("passmlVersion", Product.Version)
            )
        );
        if (!TableWriter.HoldsMany(path))
        {
            return
            [
                .. tables.Select(table => TableWriter.Prepare(PathOf(path, table.Kind), [table], [.. notes])),
                record,
            ];
        }

        OutputFile archive = TableWriter.Prepare(path, tables, [.. notes]);
        return shard.Count > 1 ? [archive, record] : [archive];
    }

    private Summary Save(string path, Shard shard, OutputFile[] files)
    {
        string file = PartPath(path, shard);
        using OutputSet outputs = new();
        outputs.Add(files);

        // An earlier dataset of this name may have had tables that this one has not. Its record shows that they are
        // its.
        if (!TableWriter.HoldsMany(file) && File.Exists(StoredDataset.RecordPath(file)))
        {
            foreach (TableKind kind in new[] { TableKind.Layout, TableKind.Layouts, Estimates }.Except(Kinds))
            {
                outputs.Remove(PathOf(file, kind));
            }
        }

        outputs.Commit();
        (long first, long count) = shard.Of(Drops);
        DropSource? resampled = Resampled;
        JsonObject json = Json.Object(
            ("file", file),
            ("drops", count),
            ("firstDrop", first),
            ("seed", Seed),
            ("resampled", Trace is null ? null : !Recorded),
            ("blurMetres", resampled?.Blur)
        );
        if (resampled is not null)
        {
            Notices.Raise(
                $"the drops are not the trace's own: they are drawn at random from the "
                    + $"{resampled.Count} of its {Trace!.Drops} that are for training, "
                    + $"and blurred by {resampled.Blur:G3} m within the room; "
                    + $"--recorded writes the recorded drops as they are"
            );
        }

        return new(
            json,
            $"Wrote {count} {(Trace is null ? "" : Recorded ? "recorded " : "resampled ")}drops to {file}."
        );
    }
}
