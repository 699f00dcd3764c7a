using CsCheck;
using Google.Protobuf;
using Onnx;

namespace PassML.Tests;

public class ModelFileTests : InFolder
{
    private static readonly byte[] Whole = KdlModel.Pretrained.Forward.Bytes;

    [Fact]
    public void A_foreign_newer_or_wrong_model_is_explained()
    {
        Outcome With(Action<ModelProto> change)
        {
            ModelProto model = ModelProto.Parser.ParseFrom(Whole);
            change(model);
            return Passml("evaluate", Shipped("hall-k4"), "--model", Write("m.onnx", model.ToByteArray()));
        }

        With(model => model.MetadataProps.Clear()).AssertBadInput("m.onnx", "not a PassML model");
        With(model => model.MetadataProps.Single(entry => entry.Key == OnnxFile.VersionKey).Value = "2")
            .AssertBadInput("m.onnx", "version '2'", "update PassML");
        With(model => model.Graph.Node[3].OpType = "Sub").AssertBadInput("m.onnx", "corrupt");
        Passml("evaluate", Shipped("hall-k4"), "--model", Repo("models/kdl.grad.onnx"))
            .AssertBadInput("kdl.grad.onnx", "wrong model");
        Passml("evaluate", Shipped("hall-k4"), "--model", Shipped("zone"))
            .AssertBadInput("zone.json", "not an ONNX model");
    }

    [Fact]
    public void The_gradient_must_be_beside_its_model_and_of_the_same_weights()
    {
        string[] place =
        [
            "place",
            Shipped("hall-k4"),
            "--method",
            "ssca",
            "--model",
            Write("m.onnx", Whole),
            "--out",
            In("layout.csv"),
        ];
        Passml(place).AssertBadInput("m.grad.onnx", "finite-difference");
        File.Copy(Repo("models/kdl-csi.grad.onnx"), In("m.grad.onnx"));
        Passml(place).AssertBadInput("m.grad.onnx", "other weights");
    }

    [Fact]
    public void A_truncated_or_corrupted_model_is_refused_or_unharmed()
    {
        ChannelBatch channels = Rayleigh(8, 4, 4, 20);
        double[] expected = SumRates(new KdlPrecoder(), channels, Unit);
        Gen.Int[0, Whole.Length - 1]
            .Seeded(60, length => AssertRefused(() => KdlModel.Load(Write("cut.onnx", Whole[..length])), "cut.onnx"));
        Gen.Select(Gen.Int[0, Whole.Length - 1], Gen.Byte)
            .Seeded(200, damage =>
            {
                string path = Write(
                    "bad.onnx",
                    [.. Whole[..damage.Item1], damage.Item2, .. Whole[(damage.Item1 + 1)..]]
                );
                Exception error = Record.Exception(() =>
                    Assert.Equal(expected, SumRates(new KdlPrecoder(KdlModel.Load(path)), channels, Unit))
                );
                Assert.True(error is null or InputException { File: not null }, error?.ToString());
            });
    }
}
