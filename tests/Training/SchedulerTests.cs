using Microsoft.ML;
using Microsoft.ML.OnnxRuntime;

namespace PassML.Tests;

/// <summary>The scheduler on the kernels, as one graph, in ML.NET and in training.</summary>
public class SchedulerTests : InFolder
{
    [Theory]
    [InlineData(9, 3, 0)]
    [InlineData(3, 4, 0)]
    [InlineData(6, 4, 0.05)]
    public void The_standalone_graph_gives_the_library_s_rates(int users, int waveguides, double csiError)
    {
        const int Drops = 60;
        PassmlTrain(
                "export",
                "--standalone",
                "--weights",
                "--csi-aware",
                "--users",
                $"{users}",
                "--waveguides",
                $"{waveguides}",
                "--out",
                In("alone.onnx")
            )
            .Succeeded();
        ChannelBatch channels = EvenChannels(IdealHall(users, waveguides), Drops);
        double[] weights = [.. Enumerable.Range(0, Drops * users).Select(i => i * 7 % 11 * 1.0)];
        NamedOnnxValue Input(string name, IEnumerable<double> values, params int[] shape) =>
            NamedOnnxValue.CreateFromTensor(
                name,
                new Microsoft.ML.OnnxRuntime.Tensors.DenseTensor<double>(values.ToArray(), shape)
            );

        using InferenceSession session = new(In("alone.onnx"));
        using var outputs = session.Run([
            Input("channel_re", channels.Values.ToArray().Select(z => z.Real), Drops, users, waveguides),
            Input("channel_im", channels.Values.ToArray().Select(z => z.Imaginary), Drops, users, waveguides),
            Input("power_dbm", Enumerable.Repeat(20.0, Drops), Drops),
            Input("noise_dbm", Enumerable.Repeat(-90.0, Drops), Drops),
            Input("csi_error", Enumerable.Repeat(csiError, Drops), Drops),
            Input("weights", weights, Drops, users),
        ]);
        BeamformerBatch graph = new(Drops, waveguides, users);
        outputs[0]
            .AsEnumerable<double>()
            .Zip(outputs[1].AsEnumerable<double>(), (re, im) => new Complex(re, im))
            .ToArray()
            .CopyTo(graph.Values);

        BeamformerBatch library = new(Drops, waveguides, users);
        using PrecoderSolver solver = new KdlPrecoder().CreateSolver(
            users,
            waveguides,
            IdealHall().Link with
            {
                CsiError = csiError,
            }
        );
        solver.SolveWeighted(channels, weights, library);
        AssertClose(Metrics.Rates(channels, library, -90), Metrics.Rates(channels, graph, -90), 1e-4);
    }

    [Fact]
    public void The_exported_gradient_is_the_slope_of_the_weighted_rate()
    {
        const double Step = 1e-3;
        ChannelBatch channels = Rayleigh(5, 7, 3, 10);
        ChannelBatch direction = Rayleigh(5, 7, 3, 0, seed: 2);
        Link link = Unit with { Weights = [1, 2, 3, 1, 2, 3, 1] };
        double Rate(double step)
        {
            ChannelBatch moved = new(5, 7, 3, channels.Data.Zip(direction.Data, (h, d) => h + step * d).ToArray());
            return Metrics
                .Rates(moved, new KdlPrecoder().Solve(moved, link), 30)
                .Chunk(7)
                .Sum(rates => link.Rule.Score(rates, [.. link.Weights ?? []], link));
        }

        ExportedGradient slopes = ExportedGradient.Compute(new(), channels, channels, link);

        Assert.Equal(Rate(0), slopes.SumRates.Sum(), 1e-4);
        double slope = direction.Data.Select((d, i) => d * (slopes.Direct.Data[i] + slopes.Through.Data[i])).Sum();
        Assert.Equal((Rate(Step) - Rate(-Step)) / (2 * Step), slope, 0.01);
    }

    [Fact]
    public void A_saved_ML_NET_pipeline_takes_weights_and_crowds()
    {
        MLContext context = new();
        ChannelBatch channels = Rayleigh(3, 6, 2, 20);
        double[] weights = [1, 9, 1, 1, 5, 0];
        ChannelRow[] plain = [.. ChannelRow.From(channels, Unit)];
        IDataView weighted = context.Data.LoadFromEnumerable(
            plain.Select(row => new WeightedChannelRow
            {
                Channel = row.Channel,
                Users = 6,
                PowerDbm = 30,
                NoiseDbm = 30,
                Weights = weights,
            })
        );
        foreach (
            (IDataView rows, Link link) in new[]
            {
                (context.Data.LoadFromEnumerable(plain), Unit),
                (weighted, Unit with { Weights = weights }),
            }
        )
        {
            context.Model.Save(new KdlEstimator(context).Fit(rows), rows.Schema, In("model.zip"));
            IDataView results = KdlEstimator.Load(new MLContext(), In("model.zip")).Transform(rows);
            AssertClose(
                SumRates(new KdlPrecoder(), channels, link),
                context.Data.CreateEnumerable<BeamformerRow>(results, false).Select(row => row.SumRate),
                1e-6
            );
        }
    }

    [TorchFact]
    public void A_crowd_s_scenario_trains_a_scheduler_that_resumes_to_the_same_model()
    {
        string[] train =
        [
            "train",
            Write("room.json", IdealHall(8, 2).ToJson()),
            "--general-share",
            "0",
            "--batch",
            "32",
            "--steps",
            "60",
        ];
        Outcome whole = PassmlTrain([.. train, "--out", In("whole"), "--json"]);
        PassmlTrain([.. train, "--out", In("whole"), "--resume"]).Succeeded();
        TrainerOptions same = new()
        {
            GeneralShare = 0,
            Batch = 32,
            Steps = 60,
        };
        ModelOf(new(In("again"), same) { Scenario = IdealHall(8, 2) });

        Assert.True(KdlModel.Load(In("whole/kdl.onnx")).IsScheduler);
        Assert.InRange(whole["validationRate"] / whole["validationSelectRate"], 0.98, 1.01);
        Assert.Equal(File.ReadAllBytes(In("whole/kdl.onnx")), File.ReadAllBytes(In("again/kdl.onnx")));
    }

    [Fact]
    public void The_stored_scheduler_opens_from_its_checkpoint_and_its_model()
    {
        string folder = Repo("tests/Data/formats/scheduler-v1");
        KdlModel[] models =
        [
            KdlModel.Load($"{folder}/kdl.onnx"),
            ((TrainedKdl)Checkpoint.Load($"{folder}/checkpoint.json").Trained).ToModel(),
        ];
        ChannelBatch channels = Rayleigh(50, 8, 2, 20);
        double select = SumRates(Precoder.Select, channels, Unit).Average();
        Assert.All(models, model =>
            Assert.InRange(SumRates(new KdlPrecoder(model), channels, Unit).Average() / select, 0.97, 1.01)
        );
    }
}
