using PassML.Training;
using TorchSharp;

namespace PassML.Tests;

public class PlacerTests : InFolder
{
    [TorchTheory]
    [InlineData(4, 4, 8)]
    [InlineData(7, 3, 1)]
    [InlineData(1, 2, 32)]
    public void ONNX_equals_TorchSharp(int users, int waveguides, int antennas)
    {
        Scenario scenario = IdealHall(users, waveguides, antennas);
        PositionEstimate[] places = PositionEstimate.Of(scenario, new DropSource(scenario).Draw(1), 0, spread: 0.4);
        PlacerQuery[] queries =
        [
            .. new Assignments(scenario, places)
                .Candidates(3)
                .Select(assignment => new PlacerQuery(scenario, places, assignment)),
        ];
        double[][] onnx = PlacerModel.Pretrained.Propose(queries, FeasibleSet.All(scenario));

        using DisposeScope scope = torch.NewDisposeScope();
        (Transformer network, float[] values, _) = TrainedPlacer.From(PlacerModel.Pretrained);
        Weights weights = new Parameters(network, sameTokens: true).On(TorchTensor.From(values, values.Length).Value);
        PlacerInputs inputs = new(queries);
        Groups groups = Placer.Place(
            (tokens, pairs) => network.Forward(weights, tokens, tokens, pairs),
            [.. inputs.All.Select(input => TorchTensor.From(input.Values, input.Shape))]
        );
        static float[] Floats(Tensor tensor) => [.. TorchTensor.Values(tensor).Select(value => (float)value)];
        for (int b = 0; b < queries.Length; b++)
        {
            AssertClose(inputs.Layout(b, Floats(groups.Middle), Floats(groups.Offsets)), onnx[b], 1e-5);
        }
    }

    [TorchFact]
    public void It_learns_to_beat_the_aimed_rule_and_a_stopped_run_resumes_to_the_same_model()
    {
        TrainerOptions settings = new()
        {
            Steps = 100,
            Batch = 16,
            Width = 12,
            LearningRate = 0.01,
        };
        TrainingRun run = new(In("whole"), settings) { Network = NetworkKind.Placer.Name };
        run.Train(default);
        Checkpoint whole = Checkpoint.Load(In("whole/checkpoint.json"));
        Assert.True(whole.Log[^1].ValidationRate > 1.01 * whole.Log[^1].BaselineRate);

        using CancellationTokenSource stop = new();
        Watch halfway = new(done => (done > 0.45 ? stop : null)?.Cancel(), stop.Token);
        Assert.Throws<OperationCanceledException>(() => (run with { Folder = Folder }).Train(halfway));
        PassmlTrain("train", "--out", Folder, "--resume", "--network", "kdl").AssertBadInput("other settings");
        PassmlTrain("train", "--out", Folder, "--resume").Succeeded();
        Assert.Equal(whole.Trained.Values, TrainedPlacer.From(PlacerModel.Load(In("placer.onnx"))).Values);

        PassmlTrain("export", "--checkpoint", Folder, "--out", In("again.onnx")).Succeeded();
        Assert.Equal(File.ReadAllBytes(In("placer.onnx")), File.ReadAllBytes(In("again.onnx")));
    }

    [Fact]
    public void The_shipped_graph_is_what_today_s_definition_gives() =>
        Assert.Equal(PlacerModel.Pretrained.Checksum, TrainedPlacer.From(PlacerModel.Pretrained).ToModel().Checksum);
}
