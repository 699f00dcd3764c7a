using Microsoft.ML;
using TorchSharp;

namespace PassML.Tests;

/// <summary>The ML.NET trainers, and what they add to a run.</summary>
public class TrainerTests : InFolder
{
    private readonly MLContext _ml = new(seed: 1);

    private static TrainerOptions<KdlModel> Brief =>
        new()
        {
            Steps = 20,
            Width = 6,
            Batch = 24,
            Seed = 1,
        };

    [TorchFact]
    public void Fit_learns_and_its_saved_model_runs_everywhere()
    {
        string scenarioFile = Write("room.json", (IdealHall() with { PowerDbm = -10, RicianFactorDb = 10 }).ToJson());
        PassmlTrain("dataset", scenarioFile, "--drops", "4000", "--out", In("drops.npz")).Succeeded();
        IDataView data = _ml.Data.LoadChannels(In("drops.npz"));
        var split = _ml.Data.TrainTestSplit(data, 0.2, samplingKeyColumnName: "Drop");
        double Rate(ITransformer model, IDataView rows) => _ml.Pass().Evaluate(model.Transform(rows)).MeanSumRate;
        TrainedNetwork<KdlModel> Fit(int steps) =>
            _ml.Pass().Trainers.Kdl(Brief with { Steps = steps, GeneralShare = 0 }).Fit(split.TrainSet, split.TestSet);

        TrainedNetwork<KdlModel> trained = Fit(150);
        Assert.True(Rate(trained, split.TestSet) > 1.02 * Rate(Fit(1), split.TestSet));
        Assert.Equal(trained.Log.Max(row => row.ValidationRate), Rate(trained, split.TestSet), 1e-6);

        _ml.Model.Save(trained, data.Schema, In("model.zip"));
        Assert.Equal(Rate(trained, data), Rate(new MLContext().Model.Load(In("model.zip"), out _), data), 1e-4);
        Assert.Equal(
            Rate(trained, data),
            Passml("evaluate", scenarioFile, "--users", In("drops.npz"), "--model", In("model.zip"), "--json")[
                "meanSumRate"
            ],
            1e-6
        );
        Passml(
                "place",
                scenarioFile,
                "--method",
                "ssca",
                "--gradient",
                "exported",
                "--iterations",
                "1",
                "--model",
                In("model.zip"),
                "--out",
                In("x.csv")
            )
            .Succeeded();
    }

    [TorchTheory]
    [InlineData("kdl")]
    [InlineData("scheduler")]
    [InlineData("placer")]
    public void A_seed_gives_one_model_at_any_number_of_threads(string network)
    {
        byte[] Model(int threads) =>
            ModelOf(
                new(
                    Folder,
                    new()
                    {
                        Steps = 3,
                        Width = 6,
                        Batch = 32,
                        Threads = threads,
                    }
                )
                {
                    Network = network,
                }
            );

        Assert.Equal(Model(1), Model(3));
    }

    [TorchFact]
    public void The_tool_and_the_estimator_give_one_model_and_the_tool_records_its_run()
    {
        PassmlTrain("dataset", Shipped("zone"), "--drops", "500", "--out", In("d.h5")).Succeeded();
        Outcome run = PassmlTrain(
            "train",
            "--data",
            In("d.h5"),
            "--steps",
            "20",
            "--width",
            "6",
            "--batch",
            "24",
            "--out",
            Folder,
            "--json"
        );
        Assert.Equal(
            _ml.Pass().Trainers.Kdl(Brief).Fit(_ml.Data.LoadChannels(In("d.h5"))).Model.Checksum,
            KdlModel.Load(In("kdl.onnx")).Checksum
        );

        JsonTree record = JsonTree.Load(In("run.json"));
        Assert.Contains(
            Convert.ToHexStringLower(System.Security.Cryptography.SHA256.HashData(File.ReadAllBytes(In("d.h5")))),
            record.ToString()
        );
        Assert.Equal(24, record.Need("settings").Need("batch").Integer);
        Assert.True(run["gainOverPretrained"] < 0 && run["gainInterval95"] > 0 && !(bool)run.Json["beatsPretrained"]);
        Assert.Contains("validationRate", File.ReadAllText(Assert.Single(Directory.GetFiles(In("tensorboard")))));
        Assert.True(File.Exists(In("training.png")));
    }

    [TorchFact]
    public void A_run_that_goes_wrong_keeps_its_best_model_and_patience_ends_it()
    {
        TrainerOptions<KdlModel> ruinous = new()
        {
            From = KdlModel.Pretrained,
            Steps = 30,
            Batch = 8,
            LearningRate = 1,
            Patience = 2,
        };
        TrainedNetwork<KdlModel> trained = _ml.Pass().Trainers.Kdl(ruinous).Fit(IdealHall());
        Assert.Equal((0, KdlModel.Pretrained.Checksum), (trained.BestStep, trained.Model.Checksum));
        Assert.InRange(trained.Log.Count, 0, 2);
        Assert.NotEqual(TrainingEnd.Completed, trained.End);
        AssertRefused(() => _ml.Pass().Trainers.Kdl(ruinous with { Width = 6 }).Fit(IdealHall()), "width of 24");
    }

    [TorchFact]
    public void A_cancelled_fit_returns_what_it_has()
    {
        using CancellationTokenSource cancel = new();
        TrainerOptions<PlacerModel> options = new()
        {
            FromPretrained = true,
            Batch = 8,
            Cancel = cancel.Token,
            Progress = progress => (progress.Step == 3 ? cancel : null)?.Cancel(),
        };
        IDataView rows = _ml.Data.LoadUsers(IdealHall(2, 2), 1000, spread: 0.3);
        TrainedNetwork<PlacerModel> trained = _ml.Pass()
            .Trainers.Placer(options)
            .Fit(rows, _ml.Data.TakeRows(rows, 10));
        Assert.Equal(TrainingEnd.Cancelled, trained.End);
        _ml.Model.Save(trained, rows.Schema, In("placer.zip"));
        Assert.Equal(trained.Model.Checksum, PlacerModel.Load(In("placer.zip")).Checksum);
        double[] layout = _ml.Data.CreateEnumerable<LayoutRow>(trained.Transform(rows), false).First().Layout;
        Assert.True(new Layout(2, 8, layout).IsFeasible(IdealHall(2, 2)));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Batches_mix_a_view_that_is_sorted_and_larger_than_the_pool(bool canShuffle)
    {
        const int Drops = 200_000;
        ChannelBatch sorted = new(Drops, 1, 1, Enumerable.Range(0, 2 * Drops).Select(i => 1.0 + i / 2).ToArray());
        sorted.Save(In("h.npy"));
        IDataView view = canShuffle
            ? _ml.Data.LoadChannels(new(In("h.npy")), Unit)
            : _ml.Data.LoadFromEnumerable(ChannelRow.From(sorted, Unit));
        TrainingData data = new(view, validation: null, seed: 1);
        HashSet<double> Drawn(long before, int drops)
        {
            Rng rng = new(1, 1);
            return [.. data.Draw(before, drops, ref rng).Channels.Data];
        }

        Assert.Equal(10, Drawn(0, 100).Select(drop => (int)(10 * drop / (Drops + 2))).Distinct().Count());
        HashSet<double> first = Drawn(0, 1000);
        Assert.InRange(first.Intersect(Drawn(100_000, 1000)).Count(), 0, 100);
        Assert.Equal(first, Drawn(0, 1000));
        Assert.DoesNotContain(data.Unseen(DropPurpose.Validation), sample => first.Contains(sample.Known[0]));
    }

    [TorchTheory]
    [InlineData("kdl")]
    [InlineData("scheduler")]
    [InlineData("placer")]
    public void No_tensor_is_left_on_the_host(string network)
    {
        TrainingSettings settings = NetworkKind.All.Single(kind => kind.Name == network).Defaults with { Batch = 16 };
        NetworkKind squaring = settings.Kind with { Create = (_, _, _) => new Squaring(settings.Network()) };
        Learner learner = squaring.Learner(settings with { Kind = squaring }, TrainingTarget.General);
        MetaDevice device = new();
        using Trainer trainer = new(
            learner,
            settings,
            OptimiserState.At(learner.Parameters.Initial(1)),
            device,
            threads: 1
        );
        Assert.NotNull(learner.Step(trainer));
        Assert.Equal(1, trainer.State.Step);
        Assert.True(device.Fetches > 3);
    }

    [TorchTheory]
    [InlineData("--device", "cuda:1", "--libtorch")]
    [InlineData("--device", "tpu", "cpu, cuda")]
    [InlineData("--libtorch", "nowhere", "nowhere")]
    public void A_missing_device_is_refused_with_its_cause(string option, string value, string cause)
    {
        TorchRuntime.Configure();
        PassmlTrain("train", option, value, "--out", Folder).AssertBadInput(cause);
    }

    [TorchTheory]
    [InlineData(4, 4, 30, 0)]
    [InlineData(5, 2, 5, 0.1)]
    [InlineData(2, 6, 50, 0.01)]
    public void The_closed_form_slopes_are_autograd_s(int users, int waveguides, double snrDb, double csiError)
    {
        const int Drops = 11;
        using DisposeScope scope = torch.NewDisposeScope();
        ChannelBatch channels = Rayleigh(Drops, users, waveguides, snrDb);
        ChannelBatch known = new CsiModel(csiError).Estimate(channels);
        double[] shares = [.. Enumerable.Range(0, users * 2 * Drops).Select(i => (1.0 + i * 7 % 5) / 20)];
        TorchTensor leaf = new(TorchTensor.From(shares, users, 2, Drops).Value.requires_grad_());
        Tensor rate = KktGraph.SumRate(
            TorchTensor.From(channels),
            KktGraph.Beamformers(TorchTensor.From(known), leaf.Part(1, 0, 1), leaf.Part(1, 1, 1))
        );
        TorchTensor.Of(rate).sum().backward();

        (double[] rates, Tensor slopes) = new KdlBatch(new(channels, known, new(csiError))).RateAndSlopes(shares);
        AssertClose(TorchTensor.Values(rate), rates, 1e-9);
        AssertClose(TorchTensor.Values(new TorchTensor(leaf.Value.grad)), TorchTensor.Values(slopes), 1e-7);
    }

    /// <summary>libtorch has no ReLU on the meta device.</summary>
    private sealed record Squaring : Transformer
    {
        public Squaring(Transformer network)
            : base(network) { }

        protected override Tensor Activate(Tensor x) => x * x;
    }

    /// <summary>Tensors on it have shapes and no values, and libtorch refuses to mix them with the host's.</summary>
    private sealed class MetaDevice() : TorchDevice(torch.META)
    {
        public int Fetches { get; private set; }

        public override torch.Tensor Fetch(torch.Tensor values)
        {
            Assert.Equal(DeviceType.META, values.device_type);
            Fetches++;
            if (values.requires_grad)
            {
                values.sum().backward(retain_graph: true);
            }

            return torch.zeros(values.shape, requires_grad: values.requires_grad);
        }
    }
}
