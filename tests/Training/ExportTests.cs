using TorchSharp;

namespace PassML.Tests;

/// <summary>The one definition of the network, on its two back ends and beside the SIMD kernels.</summary>
public class ExportTests
{
    public static TheoryData<int, int, double, double> Cases =>
        new()
        {
            { 4, 4, 30, 0 },
            { 1, 1, 0, 0 },
            { 2, 5, 60, 0 },
            { 7, 7, 15, 0 },
            { 5, 5, 30, 0.03 },
        };

    [TorchTheory]
    [MemberData(nameof(Cases))]
    public void The_kernel_s_features_equal_the_graph_s(int users, int waveguides, double snrDb, double csiError)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        ChannelBatch channels = Rayleigh(11, users, waveguides, snrDb);
        var kernel = new KdlBatch(new(channels, channels, new(csiError))).Features();
        ComplexTensor h = TorchTensor.From(channels);
        var graph = KdlFeatureGraph.Compute(h, KktGraph.Leakage(h, h.Re.Constant(csiError)));
        AssertClose(
            [.. TorchTensor.Values(graph.Tokens), .. TorchTensor.Values(graph.Pairs)],
            [.. TorchTensor.Values(kernel.Tokens), .. TorchTensor.Values(kernel.Pairs)],
            1e-6
        );
    }

    [TorchTheory]
    [MemberData(nameof(Cases))]
    public void Onnx_and_its_exported_gradient_equal_TorchSharp_and_its_autograd(
        int users,
        int waveguides,
        double snrDb,
        double csiError
    )
    {
        using DisposeScope scope = torch.NewDisposeScope();
        ChannelBatch channels = Rayleigh(11, users, waveguides, snrDb);
        Link link = Unit with { CsiError = csiError };
        TrainedKdl trained = TrainedKdl.From(KdlModel.For(link));
        ComplexTensor Leaf() =>
            TorchTensor.From(channels).Map(part => new TorchTensor(TorchTensor.Of(part).clone().requires_grad_()));
        ComplexTensor h = Leaf();
        ComplexTensor known = Leaf();
        Weights weights = new Parameters(trained.Network, sameTokens: true).On(
            torch.tensor(trained.Values).to_type(torch.float64)
        );
        Tensor rate = KktGraph.SumRate(h, Kdl.Precode(trained.Network, weights, known, h.Re.Constant(csiError)));
        TorchTensor.Of(rate).sum().backward();
        static double[] Slopes(ComplexTensor leaf) =>
            TorchTensor.Values(
                new TorchTensor(
                    torch.stack([TorchTensor.Of(leaf.Re).grad, TorchTensor.Of(leaf.Im).grad]).permute(3, 1, 2, 0)
                )
            );

        KdlPrecoder precoder = new(trained.ToModel());
        var exported = ExportedGradient.Compute(precoder, channels, channels, link);
        AssertClose(TorchTensor.Values(rate), SumRates(precoder, channels, link), 1e-5);
        AssertClose(TorchTensor.Values(rate), exported.SumRates, 1e-8);
        AssertClose([.. Slopes(h), .. Slopes(known)], [.. exported.Direct.Data, .. exported.Through.Data], 1e-3);
    }

    [Fact]
    public void The_shipped_files_are_what_export_writes_from_their_weights() =>
        Assert.All(
            new[] { KdlModel.Pretrained, KdlModel.PretrainedForImperfectCsi, KdlModel.PretrainedScheduler },
            model =>
            {
                KdlModel again = TrainedKdl.From(model).ToModel();
                Assert.Equal(
                    (model.Forward[OnnxFile.ChecksumKey], model.Gradient[OnnxFile.ChecksumKey]),
                    (again.Forward[OnnxFile.ChecksumKey], again.Gradient[OnnxFile.ChecksumKey])
                );
            }
        );
}
