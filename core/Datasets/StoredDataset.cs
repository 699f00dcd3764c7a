using System.Text.Json.Nodes;

namespace PassML.Core;

/// <summary>
/// A dataset that passml-train wrote: its notes, and where its tables are. A .npz, .mat or .h5 file holds them all.
/// Beside a .csv or .npy file of channels lie NAME.users.csv, NAME.dataset.json and so on.
/// </summary>
internal sealed class StoredDataset
{
    /// <summary>Version 2 may have a subcarrier axis, a slot axis, and antennas that are off.</summary>
    public const int NewestVersion = 2;

    /// <summary>The note that says how many recorded drops a resampled dataset was drawn from.</summary>
    public const string SourceDropsKey = "sourceDrops";

    /// <summary>
    /// The keys of a scenario that decide a drop's channel and its estimate, once users and antennas are placed.
    /// </summary>
    private static readonly string[] ChannelKeys =
    [
        "frequencyGHz",
        "pathGain",
        "waveguides",
        "area",
        "csiError",
        .. ChannelEffects.All.Select(kind => kind.Key.Split('.')[0]).Where(key => key != "users"),
    ];

    private StoredDataset(string file, JsonTree scenario, Func<string, long?> note)
    {
        File = file;
        Seed = note("seed") ?? 1;
        FirstDrop = note("firstDrop") ?? 0;
        SourceDrops = note(SourceDropsKey);
        JsonTree users = scenario.Need("users");
        IsRecorded = note("recorded") is not null;
        IsResampled = users["distribution"]?.Text == "trace" && !IsRecorded;

        // The dataset has its users, and a trace may no longer be where it was.
        JsonTree known = JsonTree.Parse("{}", file);
        foreach (string key in (string[])["count", "varying", "height", "weights", "bodies", "avoidObstacles"])
        {
            known = users[key] is { } value ? known.With([key], value) : known;
        }

        Scenario = ScenarioReader.Read(scenario.With(["users"], known), folder: null);
        Walkers = users["distribution"]?.Text == "walk" ? ScenarioReader.Read(scenario, folder: null) : null;
    }

    /// <summary>The file of its channels.</summary>
    public string File { get; }

    /// <summary>The scenario that it was made in, without its users' distribution.</summary>
    public Scenario Scenario { get; }

    /// <summary>The same with them, if they are a walk.</summary>
    public Scenario? Walkers { get; }

    /// <summary>Whether that file holds every table.</summary>
    public bool IsArchive { get; private init; }

    public long Seed { get; }

    /// <summary>The number of its first drop, which is above 0 in a shard.</summary>
    public long FirstDrop { get; }

    /// <summary>Whether its drops are a trace's own, in order.</summary>
    public bool IsRecorded { get; }

    /// <summary>Whether its drops are blurred copies of a trace's.</summary>
    public bool IsResampled { get; }

    /// <summary>How many recorded drops those are copies of, if the dataset says.</summary>
    public long? SourceDrops { get; }

    public static string RecordPath(string path) => Path.ChangeExtension(path, ".dataset.json");

    /// <summary>The file that holds one table of the dataset at this path.</summary>
    public static string PathOf(string path, string table) =>
        TableWriter.HoldsMany(path) || table == TableKind.Channels.Name
            ? path
            : Path.ChangeExtension(path, $".{table}{Path.GetExtension(path)}");

    /// <summary>
    /// The dataset that a path names, by its archive or by its file of users or channels; null for any other file.
    /// FILE:NAME is one table, and no dataset.
    /// </summary>
    public static StoredDataset? Find(string path)
    {
        string extension = Path.GetExtension(path).ToLowerInvariant();
        if (!System.IO.File.Exists(path) || extension is not (".npz" or ".mat" or ".h5" or ".hdf5" or ".csv" or ".npy"))
        {
            return null;
        }

        if (TableWriter.HoldsMany(path))
        {
            return InArchive(path);
        }

        string stem = Path.ChangeExtension(path, null);
        string channels =
            Path.GetExtension(stem) == ".users" ? Path.ChangeExtension(stem, Path.GetExtension(path)) : path;
        if (!System.IO.File.Exists(RecordPath(channels)) || !System.IO.File.Exists(PathOf(channels, "users")))
        {
            return null;
        }

        JsonTree record = JsonTree.Load(RecordPath(channels));
        record.RequireVersion(NewestVersion);
        long? Note(string key) => record[key] is { } value ? (value.IsNumber ? value.Long : 1) : null;
        return new(channels, record.Need("scenario"), Note);
    }

    /// <summary>FILE or FILE:NAME for one of its tables.</summary>
    public string TablePath(string table) => IsArchive ? $"{File}:{table}" : PathOf(File, table);

    /// <summary>Its "channels" or its "estimates".</summary>
    public ChannelFile Channels(string table) =>
        new(TablePath(table))
        {
            Axes =
                Scenario.Subcarriers > 1 && !File.EndsWith(".csv", StringComparison.OrdinalIgnoreCase)
                    ? "drop,subcarrier,user,waveguide"
                    : null,
            Users = Scenario.Users.Count,
            Waveguides = Scenario.Waveguides.Count,
        };

    /// <summary>
    /// The first key by which another scenario's channels would differ from these, or null if there is none.
    /// </summary>
    public string? ChannelDifference(Scenario other)
    {
        (JsonObject ours, JsonObject theirs) = (ScenarioKeys.Write(Scenario), ScenarioKeys.Write(other));
        if (Array.Find(ChannelKeys, key => !JsonNode.DeepEquals(ours[key], theirs[key])) is { } differing)
        {
            return differing;
        }

        return Scenario.Subcarriers > 1 && Scenario.Band!.WidthMHz != other.Band!.WidthMHz ? "bandwidthMHz"
            : Scenario.Users.Height != other.Users.Height ? "users.height"
            : Scenario.Users.Bodies != other.Users.Bodies ? "users.bodies"
            : Scenario.Users.Count != other.Users.Count ? "users.count"
            : null;
    }

    /// <summary>The dataset in a .npz, .mat or .h5 file of any name, or null if it holds none.</summary>
    public static StoredDataset? InArchive(string path, string table = "channels")
    {
        using Stream stream = InputFile.OpenTable(path);
        using ArrayFile? file = ArrayFile.Open(stream, path);
        ArrayVariable? Named(string name) => file?.Variables.Find(variable => variable.Name == name);
        if (Named("scenario")?.Text is not { } text || Named("formatVersion") is null || Named(table) is null)
        {
            return null;
        }

        long? Note(string name) =>
            Named(name)?.Open is { } open ? file!.Guard(name, () => open()[0].ReadWhole()) : null;

        return Note("formatVersion") <= NewestVersion
            ? new(path, JsonTree.Parse(file!.Guard("scenario", text), $"{path}:scenario"), Note) { IsArchive = true }
            : throw new InputException(
                $"its format is newer than version {NewestVersion}; update PassML",
                path,
                "formatVersion"
            );
    }
}
