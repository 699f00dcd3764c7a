using Microsoft.ML;
using TorchSharp;

namespace PassML.Tests;

/// <summary>ML.NET's and TorchSharp's own calls, around ours.</summary>
// libtorch's thread count is shared with any other test that trains, and one of these tests sets it.
[Collection(nameof(Alone))]
public class StockOperationTests : InFolder
{
    private readonly MLContext _context = new(seed: 1);

    [Fact]
    public void ConvertToOnnx_names_the_export_that_works()
    {
        IDataView channels = _context.Data.LoadChannels(IdealHall(), 3);
        IDataView users = _context.Data.LoadUsers(IdealHall(), 3, spread: 0.1);
        (ITransformer, IDataView)[] steps =
        [
            (_context.Pass().Transforms.Kdl().Fit(channels), channels),
            (_context.Pass().Transforms.Placer().Fit(users), users),
        ];
        foreach ((ITransformer fitted, IDataView rows) in steps)
        {
            _context.Model.Save(fitted, rows.Schema, In("model.zip"));

            Assert.All([fitted, _context.Pass().Load(In("model.zip"))], model =>
                Assert.Contains(
                    "passml-train export",
                    Assert
                        .Throws<NotSupportedException>(() => _context.Model.ConvertToOnnx(model, rows, Stream.Null))
                        .Message
                )
            );
            PassmlTrain("export", "--model", In("model.zip"), "--out", In("x.onnx")).Succeeded();
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Rows_that_are_saved_as_text_read_back(bool varying)
    {
        Scenario scenario = IdealHall(3, 2) with
        {
            Band = new(100) { Subcarriers = 2 },
            Users = new() { Count = 3, Varying = varying },
        };
        IDataView rows = _context.Data.LoadChannels(scenario with { CsiError = varying ? 0 : 0.1 }, 5);
        ITransformer kdl = _context.Pass().Transforms.Kdl(KdlModel.PretrainedForImperfectCsi).Fit(rows);
        IDataView ThroughText(IDataView view, string name)
        {
            using (FileStream file = File.Create(In(name)))
            {
                _context.Data.SaveAsText(view, file);
            }

            return _context.Data.LoadFromTextFile(In(name));
        }

        double expected = _context.Pass().Evaluate(kdl.Transform(rows)).MeanSumRate;

        Assert.Equal(
            expected,
            _context.Pass().Evaluate(kdl.Transform(ThroughText(rows, "rows.tsv"))).MeanSumRate,
            1e-9
        );
        if (!varying)
        {
            Assert.Equal(
                expected,
                _context.Pass().Evaluate(ThroughText(kdl.Transform(rows), "scored.tsv")).MeanSumRate,
                1e-9
            );
        }
    }

    [TorchFact]
    public void Fit_leaves_the_host_s_TorchSharp_as_it_found_it()
    {
        TorchRuntime.Configure();
        int before = torch.get_num_threads();
        torch.set_num_threads(3);
        using (torch.no_grad())
        {
            _context.Pass().Trainers.Kdl(new() { Steps = 2, Batch = 32 }).Fit(IdealHall());

            Assert.False(torch.is_grad_enabled());
        }

        Assert.Equal(3, torch.get_num_threads());
        torch.set_num_threads(before);
    }

    /// <summary>ONNX Runtime 1.20 needs that.</summary>
    [Fact]
    public void Every_node_of_a_shipped_or_exported_graph_has_a_name_of_its_own()
    {
        PassmlTrain("export", "--standalone", "--users", "2", "--waveguides", "2", "--out", In("x.onnx")).Succeeded();

        Assert.All(Directory.GetFiles(Repo("models"), "*.onnx").Append(In("x.onnx")), path =>
        {
            string[] names = [.. OnnxFile.Parse(File.ReadAllBytes(path), path).Graph.Node.Select(node => node.Name)];
            Assert.Equal(names, names.Where(name => name != "").Distinct());
        });
    }
}
