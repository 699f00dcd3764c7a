using System.Text.Json.Nodes;

namespace PassML.Studies;

/// <summary>
/// Finished pieces of work, one small JSON file each, named by a hash of what produced them. Any number of processes on
/// any number of machines may share the folder: a file appears whole or not at all.
/// </summary>
internal sealed class PointStore(string folder)
{
    private const string Format = "passml-point";
    private const int Version = 1;

    public void Save(string key, JsonObject result)
    {
        string checksum = Checksum(key, JsonTree.Parse(result.ToJsonString(), null));
        Json.File(
                PathOf(key),
                Json.Object(("format", Format), ("version", Version), ("checksum", checksum), ("result", result))
            )
            .Save();
    }

    /// <summary>The stored result, or null if there is none or its file is damaged.</summary>
    /// <exception cref="InputException">A newer PassML wrote it.</exception>
    public JsonTree? Load(string key)
    {
        if (!File.Exists(PathOf(key)))
        {
            return null;
        }

        JsonTree root;
        try
        {
            root = JsonTree.Load(PathOf(key));
            if (root.Need("version").Integer <= Version)
            {
                return root.Need("checksum").Text == Checksum(key, root.Need("result"))
                    ? root.Need("result")
                    : throw root.Error("its checksum does not match");
            }
        }
        catch (InputException error)
        {
            Notices.Raise($"{error.Message}; this point counts as not done");
            return null;
        }

        root.RequireVersion(Version);
        return null;
    }

    public static string RatesName(string key) => $"{key}.rates.npy";

    /// <param name="key">The point.</param>
    /// <param name="rates">[drop][user].</param>
    public void SaveRates(string key, List<double[]> rates) =>
        TableWriter.Write(
            RatesPath(key),
            new(TableKind.Rates, rates.Count, [rates[0].Length], rates.Select(drop => (ReadOnlyMemory<double>)drop))
        );

    public bool HasRates(string key) => File.Exists(RatesPath(key));

    public void RemoveAbandoned() => PartialFiles.RemoveAbandoned(Path.Combine(folder, "points"));

    private static string Checksum(string key, JsonTree result) => Hash.Of(key + result);

    private string RatesPath(string key) => Path.Combine(folder, "points", RatesName(key));

    private string PathOf(string key) => Path.Combine(folder, "points", $"{key}.json");
}
