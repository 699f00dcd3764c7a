using System.IO.Compression;

namespace PassML.Tests;

/// <summary>The small inputs that the <see cref="OptionTable"/> names, in a folder of their own.</summary>
public sealed class OptionFiles : InFolder
{
    private const string Room = """
        "area": {"length": 6, "width": 6}, "powerDbm": 0,
        "motion": {"step": 0.1, "period": 0.3, "motorSpeed": 20, "positioningError": 0.1}
        """;

    private const string Guides = """ "waveguides": {"count": 2, "antennas": 2} """;
    private const string Walkers = """ "users": {"count": 2, "distribution": "walk"} """;
    private const string Pilots =
        """ "pilots": {"period": 0.002, "delay": 0.0002, "powerDbm": 10, "duration": 1e-4} """;

    public OptionFiles()
    {
        WriteRooms();
        WriteTables();
        WriteModels();
    }

    public string PathOf(string name) => In(name);

    /// <summary>A word of a command line, with its folder if it names a file.</summary>
    public string PathIfFile(string word) =>
        word.Split('=') is [var name, var file] ? $"{name}={In(file)}"
        : word.StartsWith("out", StringComparison.Ordinal) || File.Exists(In(word)) ? In(word)
        : word;

    public string EmptyFolder(string name)
    {
        Directory.Delete(Directory.CreateDirectory(In(name)).FullName, recursive: true);
        return Directory.CreateDirectory(In(name)).FullName;
    }

    private void WriteRooms()
    {
        void Scenario(string name, params string[] keys) =>
            Write($"{name}.json", $"{{{string.Join(", ", keys.Prepend(Room))}}}");
        Scenario("room", Guides, Walkers);
        Scenario("wide", Guides, Walkers, """ "frequencyGHz": 20 """);
        Scenario("rough", Guides, Walkers, """ "ricianFactorDb": 5 """);
        Scenario("weighted", Guides, """ "users": {"count": 2, "distribution": "walk", "weights": [1, 1.01]} """);
        Scenario("trace", Guides, """ "users": {"count": 2, "distribution": "trace", "file": "users.csv"} """);
        Scenario(
            "switched",
            Walkers,
            """ "waveguides": {"count": 2, "antennas": 13, "switched": true, "grid": 0.5} """
        );
        Scenario("link", Guides, Walkers, Pilots);
        Scenario("blocks", Guides, Walkers, Pilots, """ "modem": "nr-256qam", "linkAdaptation": {} """);

        Write("taken.json", "{}");
    }

    private void WriteTables()
    {
        Scenario room = Scenario.Load(In("room.json"));
        UserBatch walk = SimulatedRun.Users(room, 40, seed: 1).Chunks.Single();
        walk.Save(In("users.csv"));
        walk.Save(In("users.npy"));
        walk.Part(0, 3).Save(In("few.csv"));
        new DropSource(room, seed: 2).Draw(3).Save(In("others.csv"));
        Write("gaps.csv", "drop,user,x,y\n0,0,1,1\n0,1,4,4\n1,0,1,2\n2,0,2,2\n2,1,4,3\n");

        new Layout(2, 2, [1, 2, 3, 4]).Save(In("x.csv"));
        Layout good = LayoutSearch.Run(room, new() { Effort = 0.1, Seed = 3 }).Layout;
        good.Save(In("good.csv"));

        // On the link a given layout is only one finalist, so it must be good there to change a plan.
        SearchOptions onLink = new()
        {
            Effort = 0.02,
            BaseStation = new() { Predictor = Predictor.Hold },
        };
        LayoutSearch.Run(Scenario.Load(In("link.json")), onLink).Layout.Save(In("good-on-link.csv"));
        TableWriter.Write(
            In("turned.npy"),
            new Table(TableKind.Layout, 2, [2], [new[] { good[0, 0], good[1, 0], good[0, 1], good[1, 1] }])
        );
        Write("outside.csv", "waveguide,antenna,x\n0,0,2\n0,1,7\n1,0,1\n1,1,3\n");

        ChannelBatch channels = EvenChannels(room, drops: 200);
        channels.Save(In("h.npy"));
        channels.Save(In("h.csv"));
        Rayleigh(200, 2, 2, snrDb: -70).Save(In("other-h.npy"));
        Precoder.Zf.Solve(EvenChannels(room, drops: 3), room.Link).Save(In("w.npy"));
        Precoder.Mrt.Solve(EvenChannels(room, drops: 3), room.Link).Save(In("other-w.npy"));

        // The second half is louder, so that there is a fault for --raw to leave in.
        Complex[][] rows = new ClarkeFading(doppler: 0.05, snrDb: 20, rows: 120).Rotated;
        ChannelBatch recording = new(rows.Length, 4, 4);
        rows.SelectMany((row, t) => row.Select(entry => entry * (t < 70 ? 1 : 30))).ToArray().CopyTo(recording.Values);
        recording.Save(In("recording.npy"));
        recording.Save(In("recording.csv"));
        RadioScenarios.WritePilots(Scenario.Load(In("link.json")), 30, In("pilots.npz"));

        // Pilots alone, as a test bed gives them.
        using ZipArchive all = ZipFile.OpenRead(In("pilots.npz"));
        all.GetEntry("pilots.npy").ExtractToFile(In("pilots.npy"));
    }

    /// <summary>Networks that are not the pretrained ones.</summary>
    private void WriteModels()
    {
        foreach (
            string file in (string[])["v1/kdl.onnx", "v1/kdl.grad.onnx", "v1/checkpoint.json", "moving-v1/placer.onnx"]
        )
        {
            File.Copy(Repo($"tests/Data/formats/{file}"), In(Path.GetFileName(file)));
        }

        Write("forecaster.onnx", Trainers.ForecasterGraph.Export(isCoherent: false));
    }
}
