using Microsoft.ML.OnnxRuntime;
using Onnx;

namespace PassML.Tests;

/// <summary>The files that need nothing of PassML's.</summary>
public class StandaloneTests : InFolder
{
    [Theory]
    [InlineData(4, 4, "double")]
    [InlineData(1, 1, "double")]
    [InlineData(3, 6, "double")]
    [InlineData(8, 8, "double")]
    [InlineData(4, 4, "single")]
    [InlineData(2, 7, "single")]
    [InlineData(8, 8, "single")]
    [InlineData(7, 3, "single")]
    public void The_beamformer_gives_the_library_s_rates(int users, int waveguides, string precision)
    {
        KdlPrecoder standalone = Exported(users, waveguides, precision);
        for (int snrDb = -10; snrDb <= (precision == "double" ? 70 : 50); snrDb += 20)
        {
            ChannelBatch channels = Rayleigh(200, users, waveguides, snrDb - 110);
            channels.Row(0, 0).CopyTo(channels.Row(0, users - 1)); // two users at one spot
            (double[] expected, double[] rates) = (
                SumRates(new KdlPrecoder(), channels, new(20, -90)),
                SumRates(standalone, channels, new(20, -90))
            );
            Assert.Equal(1, rates.Average() / expected.Average(), 1e-3);
            Assert.All(precision == "double" ? expected.Zip(rates) : [], pair =>
                Assert.Equal(pair.First, pair.Second, 1e-4 * pair.First)
            );
        }
    }

    [Theory]
    [InlineData(4, 4)]
    [InlineData(6, 2)]
    public void In_single_precision_it_is_finite_and_within_the_limit_everywhere_and_serves_fewer(
        int users,
        int waveguides
    )
    {
        KdlPrecoder standalone = Exported(users, waveguides, "single");
        Assert.DoesNotContain(
            ModelProto.Parser.ParseFrom(File.ReadAllBytes(In("m.onnx"))).Graph.Initializer,
            constant => constant.DataType == (int)TensorProto.Types.DataType.Double
        );
        foreach (int snrDb in (int[])[-400, -100, 0, 60, 90, 130])
        {
            ChannelBatch channels = Rayleigh(300, users, waveguides, snrDb);
            channels[0].Clear();
            channels[1].Fill(channels[1][0]);
            channels.Row(2, 0).CopyTo(channels.Row(2, 1));
            channels.Row(3, 0)[0] *= 1e-20;
            BeamformerBatch w = standalone.Solve(channels, Unit);
            Assert.All(Enumerable.Range(0, 300), drop => Assert.InRange(Power(w[drop]), 0, 1));
        }

        ChannelBatch fewer = EvenChannels(IdealHall(2, waveguides), 300);
        Assert.InRange(
            SumRates(standalone, fewer, new(20, -90)).Average()
                / SumRates(new KdlPrecoder(), fewer, new(20, -90)).Average(),
            0.995,
            1.001
        );
    }

    [Theory]
    [InlineData(4, 4, 8, "double")]
    [InlineData(4, 4, 8, "single")]
    [InlineData(7, 3, 4, "single")]
    [InlineData(2, 5, 16, "double")]
    [InlineData(1, 1, 1, "single")]
    public void The_placer_is_feasible_and_near_the_library_s(int users, int waveguides, int antennas, string precision)
    {
        const int Drops = 60;
        Scenario scenario = IdealHall(users, waveguides, antennas);
        PassmlTrain(
                "export",
                "--network",
                "placer",
                "--standalone",
                "--scenario",
                Write("room.json", scenario.ToJson()),
                "--precision",
                precision,
                "--out",
                In("p.onnx")
            )
            .Succeeded();
        UserBatch drops = new DropSource(scenario).Draw(Drops);
        drops[0].Fill(new(0, 0));
        drops[1].Fill(new(20, 3));

        OrtValue Input(double[] values, params long[] shape) =>
            precision == "double"
                ? OrtValue.CreateTensorValueFromMemory(values, shape)
                : OrtValue.CreateTensorValueFromMemory(Array.ConvertAll(values, value => (float)value), shape);
        using InferenceSession session = new(In("p.onnx"));
        using var outputs = session.Run(
            new(),
            ["users", "spread"],
            [Input(drops.Data, Drops, users, 2), Input([.. Enumerable.Repeat(0.3, Drops)], Drops)],
            ["layout"]
        );
        double[] x =
            precision == "double"
                ? outputs[0].GetTensorDataAsSpan<double>().ToArray()
                : Array.ConvertAll(outputs[0].GetTensorDataAsSpan<float>().ToArray(), value => (double)value);
        Layout[] layouts =
        [
            .. x.Chunk(waveguides * antennas).Select(layout => new Layout(waveguides, antennas, layout)),
        ];
        Assert.All(layouts, layout => Assert.True(layout.IsFeasible(scenario)));

        double Rate(Func<int, Layout> layoutOf) =>
            Enumerable
                .Range(0, Drops)
                .Average(drop =>
                    Evaluator
                        .Evaluate(
                            scenario.At(0.3, drops[drop].ToArray()),
                            layoutOf(drop),
                            Precoder.Select,
                            128,
                            threads: 1
                        )
                        .MeanSumRate
                );
        LayoutBatch library = new PerDropPlacement(PerDropMethod.Learned) { Spread = 0.3 }.Place(scenario, drops);
        Assert.InRange(Rate(drop => layouts[drop]) / Rate(library.LayoutOf), 0.98, 1.02);
    }

    [TorchFact]
    public void The_placer_s_features_as_a_graph_equal_the_library_s()
    {
        using var scope = TorchSharp.torch.NewDisposeScope();
        Scenario scenario = IdealHall(2, 3, 5) with
        {
            Waveguides = new()
            {
                Count = 3,
                Antennas = 5,
                LossDbPerMetre = 0.1,
                MinSpacing = 0.009,
            },
        };
        PositionEstimate[] users = [new(new(0.01, 2), 0.4, 0), new(new(13, 9), 0.4, 0)];
        Tensor Column(params double[] values) => TorchTensor.From(values, values.Length, 1, 1);
        PlacerTokens tokens = new(
            Column(0.01, 13, 13),
            Column(2, 9, 9),
            Column([.. Enumerable.Range(0, 3).Select(scenario.WaveguideY)])
        )
        {
            Sharers = Column(1, 2, 2),
            IsUnassigned = Column(0, 0, 0),
        };
        PlacerFeatureGraph graph = new(scenario, tokens, Column(0.4));
        Assert.All(
            new PlacerInputs([new(scenario, users, [0, 1, 1])]).All.Zip([
                graph.Tokens(),
                graph.Pairs(),
                graph.Geometry(),
            ]),
            pair => AssertClose(pair.First.Values.Select(value => (double)value), TorchTensor.Values(pair.Second), 1e-6)
        );
    }

    private KdlPrecoder Exported(int users, int waveguides, string precision)
    {
        PassmlTrain(
                "export",
                "--standalone",
                "--users",
                $"{users}",
                "--waveguides",
                $"{waveguides}",
                "--precision",
                precision,
                "--out",
                In("m.onnx")
            )
            .Succeeded();
        return new(KdlModel.Load(In("m.onnx")));
    }
}
