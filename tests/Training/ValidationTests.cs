using Microsoft.ML;
using Microsoft.ML.Data;

namespace PassML.Tests;

/// <summary>Training's figure is the user's figure.</summary>
public class ValidationTests : InFolder
{
    private static readonly string Cases = Repo("tests/Data/cases");

    [Fact]
    public void A_drop_s_subcarriers_stay_on_one_side()
    {
        string file = Dataset($"{Cases}/47-band.json", 2);
        (double[][] training, double[][] held) = Split(file);
        Assert.Equal((32, 32), (training.Length, held.Length));
        Assert.Equal(ChannelBatch.Load(file).Data, training.Concat(held).SelectMany(row => row));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_trace_is_split_in_runs_and_its_copies_stay_together(bool recorded)
    {
        // Each drop is recorded twice, so resampling adds no blur, and a copy has its source's very channel.
        UserBatch trace = new(800, 1);
        Enumerable.Range(0, 800).ToList().ForEach(drop => trace[drop][0] = new(1 + drop / 2 * 0.02, 3));
        trace.Save(In("trace.csv"));
        Scenario scenario = IdealHall(1, 2, 1) with
        {
            Users = new() { Count = 1, Distribution = new TraceUsers("trace.csv", trace) },
        };
        var sides = Split(
            Dataset(Write("room.json", scenario.ToJson()), recorded ? 800 : 3000, recorded ? ["--recorded"] : [])
        );

        HashSet<double> training = [.. sides.Training.Select(row => row[0])];
        HashSet<double> held = [.. sides.Held.Select(row => row[0])];
        bool[] isHeld =
        [
            .. new ChannelModel(scenario)
                .Compute(Layout.Even(scenario), trace)
                .Data.Chunk(4)
                .Select(drop => held.Contains(drop[0])),
        ];
        Assert.False(training.Overlaps(held));
        Assert.InRange(isHeld.Zip(isHeld.Skip(1)).Count(pair => pair is (false, true)), 3, 5);
    }

    [TorchTheory]
    [InlineData(""" "csiError": 0.1, "users": {"count": 4}""", "kdl")]
    [InlineData(""" "powerDbm": -5, "users": {"count": 7}""", "scheduler")]
    [InlineData(""" "users": {"count": 3, "weights": [1, 1, 9]}""", "scheduler")]
    public void Evaluate_confirms_what_training_on_a_dataset_reports(string keys, string network)
    {
        string scenarioFile = Write(
            "room.json",
            $$"""{"area": {"length": 20, "width": 10}, "waveguides": {"count": 4, "antennas": 8}, {{keys}} }"""
        );
        string[] brief = ["--steps", "3", "--batch", "16", "--out", In("m"), "--json"];
        foreach (
            string[] source in (string[][])
                [
                    ["--data", Dataset(scenarioFile, 20_000)],
                    [scenarioFile],
                ]
        )
        {
            Outcome trained = PassmlTrain(["train", .. source, .. brief]);
            Assert.Equal(
                (network, keys.Contains("csiError")),
                ((string)trained.Json["network"], (bool)trained.Json["csiAware"])
            );
            Assert.NotEqual(trained["validationRate"], trained["generalRate"]);
            var evaluated = Passml(
                "evaluate",
                scenarioFile,
                "--method",
                "kdl,select",
                "--model",
                In("m/kdl.onnx"),
                "--json"
            ).Json["results"];
            Assert.Equal(1, trained["validationRate"] / (double)evaluated[0]["meanSumRate"], 0.02);
            Assert.Equal(1, trained["validationSelectRate"] / (double)evaluated[1]["meanSumRate"], 0.02);
        }
    }

    [TorchFact]
    public void What_no_network_learns_and_what_is_assumed_is_said()
    {
        string[] brief = ["--steps", "1", "--batch", "8", "--out", In("m")];
        string data = Dataset($"{Cases}/45-blockage-max-min.json", 100);
        Assert.Contains(
            "No network learns the max-min objective",
            PassmlTrain(["train", "--data", data, .. brief]).Succeeded().Output
        );
        Rayleigh(100, 2, 2, snrDb: 0).Save(In("bare.npy"));
        Assert.Contains(
            "--power-dbm and --noise-dbm",
            PassmlTrain(["train", "--data", In("bare.npy"), .. brief]).Succeeded().Output
        );
    }

    [TorchFact]
    public void A_run_on_data_from_release_0_2_can_be_resumed()
    {
        string formats = Repo("tests/Data/formats/data-v1");
        Directory.CreateDirectory(In("m"));
        File.Copy($"{formats}/checkpoint.json", In("m/checkpoint.json"));
        Outcome resumed = PassmlTrain(
            "train",
            "--data",
            $"{formats}/dataset.npz",
            "--resume",
            "--steps",
            "3",
            "--out",
            In("m"),
            "--json"
        );
        Assert.Equal(3, resumed["steps"]);
        Assert.Contains("split the data otherwise", resumed.Errors);
    }

    internal static (double[][] Training, double[][] Held) Split(string path)
    {
        IDataView view = new MLContext().Data.LoadChannels(path);
        ILookup<bool, double[]> sides = view.GetColumn<bool>("HeldBack")
            .Zip(view.GetColumn<double[]>("Channel"))
            .ToLookup(row => row.First, row => row.Second);
        return ([.. sides[false]], [.. sides[true]]);
    }

    private string Dataset(string scenarioFile, int drops, params string[] more)
    {
        PassmlTrain(["dataset", scenarioFile, "--drops", $"{drops}", "--out", In("data.npz"), .. more]).Succeeded();
        return In("data.npz");
    }
}
