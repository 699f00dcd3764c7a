using System.Text.Json.Nodes;

namespace PassML.Tests;

/// <summary>
/// A small file of every released version of our own formats. They are never regenerated: each must open in every later
/// release.
/// </summary>
public class ReleasedFormatTests : InFolder
{
    private static readonly Scenario Stored = Scenario.Load(V1("scenario.json"));

    [Theory]
    [InlineData("dataset.npz", "dataset.npz", "dataset.npz")]
    [InlineData("dataset.mat", "dataset.mat", "dataset.mat")]
    [InlineData("dataset.users.csv", "dataset.layout.csv", "dataset.csv")]
    public void A_version_1_scenario_and_dataset_still_agree(string users, string layout, string channels) =>
        AssertClose(
            ChannelBatch.Load(V1(channels)).Data,
            new ChannelModel(Stored).Compute(Layout.Load(V1(layout), Stored), UserBatch.Load(V1(users))).Data,
            1e-9
        );

    [Fact]
    public void A_version_1_model_gives_the_beamformers_that_it_gave()
    {
        KdlPrecoder precoder = new(KdlModel.Load(V1("kdl.onnx")));
        AssertClose(
            BeamformerBatch.Load(V1("beamformers.npy")).Data,
            precoder.Solve(ChannelBatch.Load(V1("dataset.npz")), Stored.Link).Data,
            1e-4
        );
        Assert.NotEqual(
            Layout.Even(Stored)[0, 0],
            Ssca.Run(Stored, new() { Precoder = precoder, Iterations = 2 }).Layout[0, 0]
        );
    }

    [TorchFact]
    public void A_version_1_checkpoint_exports_and_resumes()
    {
        File.Copy(V1("checkpoint.json"), In("checkpoint.json"));
        Assert.Equal(
            TrainedKdl.From(KdlModel.Load(V1("kdl.onnx"))).Values,
            Checkpoint.Load(In("checkpoint.json")).State.Values
        );
        Assert.Equal(
            12,
            PassmlTrain("train", V1("scenario.json"), "--out", Folder, "--resume", "--steps", "12", "--json")["steps"]
        );
    }

    [Fact]
    public void Version_1_sweep_points_are_reused()
    {
        Directory.CreateDirectory(In("points"));
        Array.ForEach(Directory.GetFiles(V1("points")), file =>
            File.Copy(file, In($"points/{Path.GetFileName(file)}"))
        );
        Outcome outcome = Passml("sweep", V1("sweep.json"), "--out", Folder, "--json");
        Assert.Equal((0, 2), (outcome["ran"], outcome["done"]));
        Assert.Contains("reusing 2 points from PassML 0.1.0", outcome.Errors);
        Assert.Equal(2, Passml("sweep", V1("sweep.json"), "--out", Folder, "--refresh", "--json")["ran"]);
        Assert.Equal(0, Passml("sweep", V1("sweep.json"), "--out", Folder, "--refresh", "--json")["ran"]);
    }

    [Fact]
    public void A_plan_s_results_still_have_every_key_of_version_1()
    {
        JsonObject stored = JsonNode.Parse(File.ReadAllText(V1("plan-results.json"))).AsObject();
        string scenarioFile = Write("room.json", stored["scenario"].ToJsonString());
        JsonObject current = Passml(
            "plan",
            scenarioFile,
            "--effort",
            "0.0001",
            "--drops",
            "100",
            "--out",
            In("plan"),
            "--json"
        )
            .Json.AsObject();
        Assert.Empty(stored.Select(member => member.Key).Except(current.Select(member => member.Key)));
        Assert.Equal((double)stored["results"][1]["meanSumRate"], (double)current["results"][1]["meanSumRate"], 1e-6);
    }

    [TorchFact]
    public void A_version_1_placer_loads_resumes_and_gives_the_layouts_that_it_gave()
    {
        string scenarioFile = Moving("scenario.json");
        string[] stored = ["evaluate", scenarioFile, "--users", Moving("layouts.npz"), "--json"];
        Assert.Equal(
            Passml([.. stored, "--layout", Moving("layouts.npz")])["meanSumRate"],
            Passml([.. stored, "--per-drop", "learned", "--placer", Moving("placer.onnx")])["meanSumRate"],
            0.01
        );
        File.Copy(Moving("checkpoint.json"), In("checkpoint.json"));
        Assert.Equal(12, PassmlTrain("train", "--out", Folder, "--resume", "--steps", "12", "--json")["steps"]);
    }

    [Fact]
    public void A_simulation_s_results_still_have_every_key_of_version_1()
    {
        JsonObject stored = JsonNode.Parse(File.ReadAllText(Moving("results.json"))).AsObject();
        JsonNode current = Passml(
            "simulate",
            Moving("scenario.json"),
            "--steps",
            "10",
            "--no-report",
            "--out",
            Folder,
            "--json"
        ).Json;
        Assert.Empty(stored.Select(member => member.Key).Except(current.AsObject().Select(member => member.Key)));
    }

    [Fact]
    public void Version_1_pilots_a_predictor_and_an_hdf5_dataset_give_what_they_gave()
    {
        string scenarioFile = Radio("scenario.json");
        Assert.All((string[])["predictor.onnx", "model.zip"], model =>
            Assert.Equal(
                15.1429,
                Passml(
                    "predict",
                    scenarioFile,
                    Radio("pilots.npz"),
                    "--model",
                    Radio(model),
                    "--out",
                    In("w.npy"),
                    "--json"
                )["meanSumRate"],
                1e-3
            )
        );

        Scenario scenario = Scenario.Load(scenarioFile);
        AssertClose(
            ChannelBatch.Load(Radio("dataset.h5")).Data,
            new ChannelModel(scenario)
                .Compute(Layout.Load(Radio("dataset.h5"), scenario), UserBatch.Load(Radio("dataset.h5")))
                .Data,
            1e-9
        );
    }

    [TorchFact]
    public void A_version_2_checkpoint_resumes_and_a_run_s_record_has_every_key_of_version_1()
    {
        File.Copy(Repo("tests/Data/formats/checkpoint-v2/checkpoint.json"), In("checkpoint.json"));
        Scenario room = Scenario.Load(Radio("scenario.json"));
        ModelOf(new(Folder, new() { Resume = true, Steps = 11 }) { Scenario = room });
        Assert.Equal(11, Checkpoint.Load(In("checkpoint.json")).State.Step);

        PassmlTrain("train", Shipped("hall-k4"), "--steps", "1", "--width", "6", "--out", In("new")).Succeeded();
        IEnumerable<string> Keys(string file) =>
            JsonNode.Parse(File.ReadAllText(file)).AsObject().Select(member => member.Key);
        Assert.Empty(Keys(Radio("run.json")).Except(Keys(In("new/run.json"))));
    }

    [Fact]
    public void A_version_1_link_network_and_its_checkpoint_have_the_same_weights() =>
        Assert.Equal(
            TrainedLink.From(LinkModel.Load(Repo("tests/Data/formats/link-v1/kdl-link.onnx"))).Values,
            Checkpoint.Load(Repo("tests/Data/formats/link-v1/checkpoint.json")).Trained.Values
        );

    [Fact]
    public void A_predictor_s_checkpoint_exports_the_weights_of_its_run()
    {
        PassmlTrain("export", "--checkpoint", Radio("checkpoint.json"), "--out", In("predictor.onnx")).Succeeded();
        Assert.Equal(
            TrainedPredictor.From(PredictorModel.Load(Radio("predictor.onnx"))).Values,
            TrainedPredictor.From(PredictorModel.Load(In("predictor.onnx"))).Values
        );
    }

    private static string Radio(string name) => Repo($"tests/Data/formats/radio-v1/{name}");

    private static string Moving(string name) => Repo($"tests/Data/formats/moving-v1/{name}");

    private static string V1(string name) => Repo($"tests/Data/formats/v1/{name}");
}
