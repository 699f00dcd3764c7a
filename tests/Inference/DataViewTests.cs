using Microsoft.ML;
using Microsoft.ML.Data;

namespace PassML.Tests;

/// <summary>
/// Views of channels, and the transformer on them, against ML.NET's contracts and against the command line.
/// </summary>
public class DataViewTests : InFolder
{
    private readonly MLContext _ml = new(seed: 1);

    [Theory]
    [InlineData("npz", """ "users": {"count": 3}""")]
    [InlineData("h5", """ "powerDbm": 3, "csiError": 0.1, "users": {"count": 3}""")]
    [InlineData("mat", """ "bandwidthMHz": 400, "subcarriers": 4, "users": {"count": 3, "weights": [1, 2, 9]}""")]
    [InlineData("h5", """ "bandwidthMHz": 400, "subcarriers": 3, "users": {"count": 2}""")]
    [InlineData("csv", """ "noiseDbm": -70, "ricianFactorDb": 0, "users": {"count": 5}""")]
    public void A_dataset_s_view_gives_what_evaluate_does(string extension, string keys)
    {
        string scenarioFile = Write(
            "room.json",
            $$"""{"area": {"length": 20, "width": 10}, "waveguides": {"count": 3, "antennas": 4}, {{keys}} }"""
        );
        string data = In($"drops.{extension}");
        PassmlTrain("dataset", scenarioFile, "--drops", "700", "--out", data).Succeeded();
        Scenario scenario = Scenario.Load(scenarioFile);
        Evaluation Served(IDataView rows) =>
            _ml.Pass().Evaluate(_ml.Pass().Transforms.Kdl(KdlModel.For(scenario.Link)).Fit(rows).Transform(rows));

        Outcome expected = Passml("evaluate", scenarioFile, "--users", data, "--method", "kdl", "--json");
        Assert.All([_ml.Data.LoadChannels(data), _ml.Data.LoadChannels(scenario, 700)], view =>
        {
            Evaluation result = Served(view);
            Assert.Equal(700, result.Drops);
            AssertClose(
                [expected["meanSumRate"], expected["meanObjective"], expected["standardError"]],
                [result.MeanSumRate, result.MeanObjective, result.StandardError],
                1e-6
            );
        });

        DataOperationsCatalog.TrainTestData split = _ml.Data.TrainTestSplit(
            _ml.Data.LoadChannels(data),
            0.2,
            samplingKeyColumnName: "Drop"
        );
        Assert.Equal(700, Served(split.TrainSet).Drops + Served(split.TestSet).Drops);
    }

    [Fact]
    public void Cursor_sets_and_shuffled_cursors_give_each_row_once_with_its_own_columns()
    {
        IDataView rows = _ml.Data.LoadChannels(IdealHall(), 3000);
        IDataView scored = new KdlEstimator(_ml).Fit(rows).Transform(rows);
        var ordered = Read(scored.GetRowCursor(scored.Schema));
        var shuffled = Read(scored.GetRowCursor(scored.Schema, new(1)));
        var inSet = scored.GetRowCursorSet(scored.Schema, 3).SelectMany(Read).OrderBy(row => row.Batch).ToList();

        Assert.Equal(Enumerable.Range(0, 3000), ordered.Select(row => (int)row.Drop));
        Assert.InRange(shuffled.Take(100).Average(row => row.Drop), 1200, 1800);
        Assert.All([inSet, [.. shuffled.OrderBy(row => row.Drop)]], other =>
        {
            Assert.Equal(
                ordered.Select(row => (row.Drop, row.Id, row.Entry)),
                other.Select(row => (row.Drop, row.Id, row.Entry))
            );
            AssertClose(ordered.Select(row => row.Rate), other.Select(row => row.Rate), 1e-5);
        });
    }

    [Fact]
    public void Nothing_is_read_or_solved_before_it_is_asked_for()
    {
        int read = 0;
        ChannelRow Row(int number)
        {
            read++;
            return new()
            {
                Channel = [number == 1000 ? double.NaN : 1, 0],
                Users = 1,
                PowerDbm = number % 7,
            };
        }

        IDataView rows = _ml.Data.LoadFromEnumerable(Enumerable.Range(0, 2000).Select(Row));
        IDataView scored = new KdlEstimator(_ml).Fit(rows).Transform(rows);
        Assert.Equal(0, read);
        Assert.Equal(Math.Log2(1 + Math.Pow(10, 0.3)), scored.GetColumn<double>("SumRate").ElementAt(3), 1e-9);
        Assert.InRange(read, 4, 100);
        Assert.Equal(2000, scored.GetColumn<int>("Users").Count());
        AssertRefused(() => _ = scored.GetColumn<double>("SumRate").Count(), "row 1000, Channel");
        AssertRefused(() => _ml.Pass().Evaluate(rows), "Beamformers");
    }

    [Fact]
    public void People_who_come_and_go_leave_rows_of_any_size()
    {
        Scenario scenario = IdealHall() with
        {
            Users = new()
            {
                Count = 4,
                Varying = true,
                Distribution = new TraceUsers("trace.csv", Passersby(2000, 4)),
            },
        };
        IDataView rows = _ml.Data.LoadChannels(scenario, 10_000, purpose: DropPurpose.Evaluation);
        Assert.Equal(
            Evaluator.Evaluate(scenario, Layout.Even(scenario), new KdlPrecoder()).MeanSumRate,
            _ml.Pass().Evaluate(new KdlEstimator(_ml).Fit(rows).Transform(rows)).MeanSumRate,
            1e-5
        );
    }

    [Theory]
    [InlineData("plain.zip")]
    [InlineData("weighted.zip")]
    public void A_pipeline_that_release_0_2_saved_loads_by_every_route(string name)
    {
        string path = Repo($"tests/Data/formats/mlnet-v1/{name}");
        ChannelBatch channels = Rayleigh(20, 2, 2, 20);
        bool weighted = name == "weighted.zip";
        KdlModel inside = KdlModel.Load(Repo($"tests/Data/formats/{(weighted ? "scheduler-v1" : "v1")}/kdl.onnx"));
        Link link = Unit with { Weights = weighted ? [1, 5] : null };
        double[] expected = SumRates(new KdlPrecoder(inside), channels, link);
        channels.Save(In("h.npy"));
        IDataView rows = _ml.Data.LoadChannels(new(In("h.npy")), link);
        ITransformer[] loaded = [new MLContext().Model.Load(path, out _), _ml.Pass().Load(path)];

        Assert.Equal(expected, SumRates(new KdlPrecoder(KdlModel.Load(path)), channels, link));
        Assert.All(loaded, model => AssertClose(expected, model.Transform(rows).GetColumn<double>("SumRate"), 1e-5));
        Assert.Equal(
            loaded[0].Transform(rows).GetColumn<float[]>("KdlTokens"),
            loaded[1].Transform(rows).GetColumn<float[]>("KdlTokens")
        );
        AssertRefused(() => KdlModel.Load(Write("cut.zip", File.ReadAllBytes(path)[..900])), "cut.zip", "corrupt");
    }

    private static List<(long Batch, long Drop, DataViewRowId Id, double Entry, double Rate)> Read(
        DataViewRowCursor cursor
    )
    {
        T Value<T>(ValueGetter<T> getter)
        {
            T value = default;
            getter(ref value);
            return value;
        }

        List<(long, long, DataViewRowId, double, double)> rows = [];
        using (cursor)
        {
            while (cursor.MoveNext())
            {
                double entry = Value(cursor.GetGetter<VBuffer<double>>(cursor.Schema["Channel"])).GetItemOrDefault(0);
                rows.Add(
                    (
                        cursor.Batch,
                        Value(cursor.GetGetter<long>(cursor.Schema["Drop"])),
                        Value(cursor.GetIdGetter()),
                        entry,
                        Value(cursor.GetGetter<double>(cursor.Schema["SumRate"]))
                    )
                );
            }
        }

        return rows;
    }
}
