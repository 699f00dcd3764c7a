using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using PassML.Training;
using TorchSharp;

namespace PassML.Tests;

public class TrainingTests : InFolder
{
    private static readonly TrainerOptions Small = new()
    {
        Steps = 40,
        Width = 6,
        Batch = 20,
    };

    [TorchFact]
    public void A_resumed_run_ends_with_the_same_model()
    {
        ModelOf(new(In("whole"), Small));
        using CancellationTokenSource cancel = new();
        TrainingRun broken = new(In("broken"), Small);
        Assert.Throws<OperationCanceledException>(() =>
            broken.Run(new(done => (done > 0.3 ? cancel : null)?.Cancel(), cancel.Token))
        );

        // The second break saves nothing, as when the process is killed.
        Assert.Throws<TimeoutException>(() =>
            (broken with { Options = Small with { Resume = true } }).Run(
                new(done => _ = done > 0.5 ? throw new TimeoutException() : 0, default)
            )
        );
        Assert.False(File.Exists(broken.ModelPath));
        PassmlTrain("train", "--out", In("broken"), "--resume").Succeeded();
        Assert.Equal(File.ReadAllBytes(In("whole/kdl.onnx")), File.ReadAllBytes(broken.ModelPath));
        PassmlTrain("train", "--out", In("broken"), "--resume", "--seed", "2")
            .AssertBadInput("checkpoint.json", "other settings");
        File.WriteAllText(
            In("broken/checkpoint.json"),
            File.ReadAllText(In("broken/checkpoint.json")).Replace("\"step\": 40", "\"step\": 30")
        );
        PassmlTrain("train", "--out", In("broken"), "--resume").AssertBadInput("checkpoint.json", "corrupt");
    }

    [TorchTheory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void Steps_leave_no_tensors_behind_and_report_the_true_rate(int kind)
    {
        TrainingSettings settings = Small.Over(
            new() { Optimiser = kind == 0 ? OptimiserKind.Muon : OptimiserKind.Adam, LearningRate = 0.004 }
        );
        FixedScenario scenario = new(IdealHall(), settings);
        Learner learner =
            kind == 0
                ? new KdlLearner(settings, (step, _) => scenario.Training(step).Example)
                : new CoordinateLearner((PaperLearner)kind, scenario, settings);
        using Trainer trainer = new(
            learner,
            settings,
            OptimiserState.At(learner.Parameters.Initial(1)),
            TorchDevice.Named("cpu"),
            threads: 1
        );
        double untrained = learner is CoordinateLearner fresh ? trainer.Measure(fresh.Validate) : 0;
        learner.Step(trainer);
        long live = DisposeScopeManager.Statistics.ThreadTotalLiveCount;
        float[] before = trainer.State.Values;
        Enumerable.Range(1, settings.Steps - 2).ToList().ForEach(_ => learner.Step(trainer));

        if (learner is CoordinateLearner own)
        {
            Assert.InRange(trainer.Measure(own.Validate), untrained + 1e-3, scenario.RateOf(Precoder.Best));
        }
        else
        {
            // KDL starts at RZF, which is nearly the best here. Its figure must be what the exported network gets.
            KdlModel model = ((TrainedKdl)settings.Trained(trainer.State.Values)).ToModel();
            Assert.Equal(
                SumRates(new KdlPrecoder(model), scenario.Training(trainer.Step).Example.Channels, Unit).Average(),
                learner.Step(trainer).Value.Rate,
                1e-4
            );
        }

        Assert.Equal(live, DisposeScopeManager.Statistics.ThreadTotalLiveCount);
        Assert.NotEqual(before, trainer.State.Values);
    }

    [TorchFact]
    public void Training_survives_a_thread_that_keeps_collecting()
    {
        byte[] calm = ModelOf(new(In("calm"), Small));
        using CancellationTokenSource finished = new();
        Thread collector = new(() =>
        {
            while (!finished.Token.WaitHandle.WaitOne(1))
            {
                GC.Collect(0);
            }
        });
        collector.Start();
        Exception error = Record.Exception(() => ModelOf(new(In("stormy"), Small)));
        finished.Cancel();
        collector.Join();
        Assert.Null(error);
        Assert.Equal(calm, File.ReadAllBytes(In("stormy/kdl.onnx")));
    }

    /// <summary>
    /// A race seldom shows in a short run, so the calls that make a temporary Scalar are ruled out by name too.
    /// </summary>
    [Fact]
    public void No_call_into_TorchSharp_makes_a_temporary_scalar()
    {
        using PEReader file = new(File.OpenRead(typeof(Trainer).Assembly.Location));
        MetadataReader metadata = file.GetMetadataReader();
        string[] calls =
        [
            .. from handle in metadata.MemberReferences
            let member = metadata.GetMemberReference(handle)
            where member.Parent.Kind == HandleKind.TypeReference
            let type = metadata.GetTypeReference((TypeReferenceHandle)member.Parent)
            select $"{metadata.GetString(type.Name)}.{metadata.GetString(member.Name)}",
        ];
        Assert.Contains("Tensor.addcmul_", calls);
        Assert.DoesNotContain(calls, call =>
            call is "Tensor.op_Addition" or "Tensor.softplus" || call.StartsWith("optim.", StringComparison.Ordinal)
        );
        Assert.Equal(
            ["TorchCalls.cs"],
            Directory
                .GetFiles(Repo("trainers"), "*.cs", SearchOption.AllDirectories)
                .Where(path => System.Text.RegularExpressions.Regex.IsMatch(File.ReadAllText(path), @"\bScalar "))
                .Select(Path.GetFileName)
        );
    }

    [TorchFact]
    public void The_pipeline_trains_a_model_that_beats_wmmse_and_places_antennas()
    {
        EndToEndRun run = new(PaperSetting.Hall(4, PathGain.Friis), new() { Steps = 250 }, Folder)
        {
            Samples = 2000,
            Effort = 0.005,
            Drops = 2000,
        };
        var rows = Pipeline(run).Json["results"].AsArray();
        double Rate(string layout, string method) =>
            (double)
                rows.Single(row => (string)row["layout"] == layout && (string)row["method"] == method)["meanSumRate"];
        Assert.True(Rate("even", "kdl") > Math.Max(0.99 * Rate("even", "best"), Rate("even", "wmmse")));
        Assert.True(Rate("search", "kdl") > Rate("even", "kdl") + 1);
        Assert.Equal(
            Rate("search", "kdl"),
            Passml(
                "evaluate",
                Shipped("hall-k4"),
                "--layout",
                In("layout.csv"),
                "--model",
                In("kdl.onnx"),
                "--drops",
                "2000",
                "--json"
            )["meanSumRate"]
        );
        Assert.Equal(11, File.ReadAllLines(In("training.csv")).Length);
        PassmlTrain("export", "--checkpoint", Folder, "--out", In("again.onnx")).Succeeded();
        Assert.Equal(File.ReadAllBytes(In("kdl.onnx")), File.ReadAllBytes(In("again.onnx")));
    }

    [Theory]
    [InlineData("npz")]
    [InlineData("mat")]
    [InlineData("h5")]
    [InlineData("csv")]
    public void A_dataset_is_the_same_whole_and_in_shards(string extension)
    {
        string scenarioFile = Write(
            "room.json",
            (Scenario.Load(Shipped("warehouse")) with { CsiError = 0.1 }).ToJson()
        );
        Outcome Dataset(string folder, params string[] more) =>
            PassmlTrain([
                "dataset",
                scenarioFile,
                "--drops",
                "101",
                "--layouts",
                "mixed",
                "--out",
                In($"{folder}/d.{extension}"),
                .. more,
            ]);
        Dataset("whole", "--threads", "1").Succeeded();
        Dataset("parts", "--shard", "1/3").Succeeded();
        Dataset("parts", "--shard", "0/3").Succeeded();
        Dataset("parts", "--merge").AssertBadInput("part-2-of-3");
        Dataset("parts", "--shard", "2/3", "--seed", "9").Succeeded();
        Dataset("parts", "--merge").AssertBadInput("part-2-of-3", "seed");
        Dataset("parts", "--shard", "2/3").Succeeded();
        Dataset("parts", "--merge").Succeeded();
        Assert.All(Directory.GetFiles(In("whole")), file =>
            Assert.Equal(File.ReadAllBytes(file), File.ReadAllBytes(In($"parts/{Path.GetFileName(file)}")))
        );
    }

    [Fact]
    public void A_dataset_s_channels_follow_from_its_users_and_layout_and_split_without_overlap()
    {
        PassmlTrain("dataset", Shipped("zone"), "--drops", "500", "--out", In("d.npz")).Succeeded();
        Passml("channel", Shipped("zone"), "--users", In("d.npz"), "--layout", In("d.npz"), "--out", In("h.npy"))
            .Succeeded();
        Assert.Equal(ChannelBatch.Load(In("d.npz")).Data, ChannelBatch.Load(In("h.npy")).Data);
        (double[][] training, double[][] held) = ValidationTests.Split(In("d.npz"));
        Assert.InRange(held.Length, 25, 75);
        Assert.Equal(ChannelBatch.Load(In("d.npz")).Data.Order(), training.Concat(held).SelectMany(row => row).Order());
    }
}
