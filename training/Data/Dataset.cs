using System.Text.Json.Nodes;
using PassML.Studies;

namespace PassML.Training;

/// <summary>
/// CSI samples of a scenario, generated as they are written. A .npz or .mat file holds every table with the scenario and
/// seed. A .csv or .npy file holds the channels, and the rest lie beside it as NAME.users.csv, NAME.dataset.json and so on.
/// </summary>
/// <param name="Scenario">The room.</param>
/// <param name="Drops">How many samples.</param>
/// <param name="Seed">Picks the users and layouts.</param>
/// <param name="Layout">The one layout of every drop, or null if they vary.</param>
/// <param name="Kind">How they vary.</param>
internal sealed record Dataset(Scenario Scenario, long Drops, long Seed, Layout? Layout, LayoutKind Kind)
{
    private const int Version = 1;

    /// <summary>Drops that share a layout, where layouts vary.</summary>
    private const int Run = 16;
    private static readonly TableKind Estimates = TableKind.Channels with { Name = "estimates" };

    private (int Users, int Waveguides, int Antennas) Size => (Scenario.Users.Count, Scenario.Waveguides.Count, Scenario.Waveguides.Antennas);

    private TableKind[] Kinds => [TableKind.Channels, TableKind.Users, Layout is null ? TableKind.Layouts : TableKind.Layout, .. Scenario.CsiError > 0 ? new[] { Estimates } : []];

    public static string PartPath(string path, Shard shard) => shard.Count == 1 ? path : Path.ChangeExtension(path, $".part-{shard.Number}-of-{shard.Count}{Path.GetExtension(path)}");

    public static string RecordPath(string path) => Path.ChangeExtension(path, ".dataset.json");

    public string[] Outputs(string path) => [.. Kinds.Select(kind => PathOf(path, kind)).Distinct(), RecordPath(path)];

    /// <summary>Writes one shard's drops, which are the same as those of the whole.</summary>
    public void Write(string path, Shard shard, int threads, Action<double> progress, CancellationToken cancel)
    {
        (long first, long count) = shard.Of(Drops);
        (DropSource source, ChannelModel model) = (new(Scenario, Seed, DropPurpose.Training), new(Scenario, threads));
        IEnumerable<ChannelBatch> Channels() => Layout is null ? Varied(source.Stream(count, first), threads) : Evaluator.Channels(model, Layout, source.Stream(count, first));
        IEnumerable<ReadOnlyMemory<double>> Chunks(TableKind kind) =>
            kind == TableKind.Users ? source.Stream(count, first).Chunks()
            : kind == TableKind.Layouts ? LayoutChunks(source.Stream(count, first))
            : kind == Estimates ? Channels().Select(model.Estimate).Chunks() : Channels().Chunks();
        Save(PartPath(path, shard), shard, Chunks, progress, cancel);
    }

    /// <summary>Joins the shards' files into the dataset that one run would have written.</summary>
    public void Merge(string path, int shards, Action<double> progress, CancellationToken cancel)
    {
        Shard[] parts = [.. Enumerable.Range(1, shards).Select(number => new Shard(number, shards))];
        foreach (Shard part in parts)
        {
            JsonTree record = JsonTree.Load(RecordPath(PartPath(path, part)));
            record.RequireVersion(Version);
            if (record.Need("contents").Text != Contents(part))
            {
                throw record.Error("this part is of another scenario, seed, layout or size; run its shard again");
            }
        }

        IEnumerable<ReadOnlyMemory<double>> Chunks(TableKind kind)
        {
            foreach (Shard part in parts)
            {
                using TableReader reader = TableReader.Open(PathOf(PartPath(path, part), kind), kind, null, [(int)part.Of(Drops).Length, .. Shape(kind)]);
                double[] values = new double[Math.Max(1, (1 << 19) / reader.Width) * reader.Width];
                while (reader.Read(values) is var records and > 0)
                {
                    yield return values.AsMemory(0, records * reader.Width);
                }
            }
        }

        Save(path, Shard.Whole, Chunks, progress, cancel);
    }

    private static string PathOf(string path, TableKind kind) =>
        TableWriter.HoldsMany(path) || kind == TableKind.Channels ? path : Path.ChangeExtension(path, $".{kind.Name}{Path.GetExtension(path)}");

    private int[] Shape(TableKind kind) => kind == TableKind.Users ? [Size.Users] : kind == TableKind.Layouts ? [Size.Waveguides, Size.Antennas] : [Size.Users, Size.Waveguides];

    private string Contents(Shard shard) =>
        Hash.Of($"{Scenario.Fingerprint()} {Seed} {shard.Of(Drops)} {Kind} {Layout?.ToJson().ToJsonString()}");

    private void Save(string path, Shard shard, Func<TableKind, IEnumerable<ReadOnlyMemory<double>>> chunks, Action<double> progress, CancellationToken cancel)
    {
        (long first, long count) = shard.Of(Drops);
        double total = count * Kinds.Where(kind => kind != TableKind.Layout).Sum(kind => (double)kind.Width(Shape(kind))), done = 0;
        ReadOnlyMemory<double> Counted(ReadOnlyMemory<double> chunk)
        {
            progress((done += chunk.Length) / total);
            return chunk;
        }

        Table[] tables = [.. Kinds.Select(kind => kind == TableKind.Layout ? Layout!.ToTable() : new(kind, count, Shape(kind), chunks(kind).Until(cancel).Select(Counted)))];
        JsonObject scenario = ScenarioWriter.Write(Scenario);
        (string, object)[] notes = [("scenario", scenario.ToJsonString()), ("seed", Seed), ("firstDrop", first), ("formatVersion", (long)Version), ("passmlVersion", Product.Version)];
        (string, Action<Stream>) record = Json.Prepare(RecordPath(path), Json.Object(
            ("format", "passml-dataset"), ("version", Version), ("scenario", scenario), ("seed", Seed), ("firstDrop", first), ("drops", count),
            ("layouts", Layout is null ? Names.Of(Kind) : "fixed"), ("contents", Contents(shard)), ("passmlVersion", Product.Version)));
        OutputFile.WriteAll(
            !TableWriter.HoldsMany(path) ? [.. tables.Select(table => TableWriter.Prepare(PathOf(path, table.Kind), [table])), record]
            : shard.Count > 1 ? [TableWriter.Prepare(path, tables, notes), record] : [TableWriter.Prepare(path, tables, notes)]);
    }

    /// <summary>The runs of drops in a chunk that share a layout: where each starts in the chunk, its length, and its number in the dataset.</summary>
    private static (int Start, int Length, long Number)[] Runs(UserBatch users) =>
        [.. Enumerable.Range(0, users.Drops).Where(drop => drop == 0 || (users.Origin.First + drop) % Run == 0)
            .Select(drop => (drop, (int)Math.Min(Run - (users.Origin.First + drop) % Run, users.Drops - drop), (users.Origin.First + drop) / Run))];

    private Layout LayoutOf(LayoutSampler sampler, long run)
    {
        Rng rng = new(Rng.Key(Rng.Key(Seed, DropPurpose.Training), -40), run);
        return sampler.Draw(Kind, ref rng);
    }

    private IEnumerable<ReadOnlyMemory<double>> LayoutChunks(IEnumerable<UserBatch> chunks)
    {
        LayoutSampler sampler = new(Scenario);
        return chunks.SelectMany(users => Runs(users).Chunk(Math.Max(1, (1 << 15) / (Size.Waveguides * Size.Antennas))).Select(runs =>
            (ReadOnlyMemory<double>)runs.SelectMany(run => Enumerable.Repeat(LayoutOf(sampler, run.Number).Positions.ToArray(), run.Length)).SelectMany(x => x).ToArray()));
    }

    private IEnumerable<ChannelBatch> Varied(IEnumerable<UserBatch> chunks, int threads)
    {
        (LayoutSampler sampler, Workers<ChannelModel> models) = (new(Scenario), new(threads, () => new(Scenario, threads: 1)));
        ChannelBatch? channels = null;
        foreach (UserBatch users in chunks)
        {
            channels ??= new(users.Drops, Size.Users, Size.Waveguides);
            channels.Shrink(users.Drops);
            channels.Origin = users.Origin;
            (int Start, int Length, long Number)[] runs = Runs(users);
            models.For(runs.Length, (model, i) =>
            {
                UserBatch part = new(runs[i].Length, Size.Users) { Origin = users.Origin with { First = users.Origin.First + runs[i].Start } };
                users.Data.AsSpan(runs[i].Start * users.Width, part.Data.Length).CopyTo(part.Data);
                model.Compute(LayoutOf(sampler, runs[i].Number), part).Data.CopyTo(channels.Data, runs[i].Start * channels.Width);
            });
            yield return channels;
        }
    }
}
