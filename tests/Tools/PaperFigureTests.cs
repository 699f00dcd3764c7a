using System.Globalization;
using System.Text.Json.Nodes;
using PassML.Studies;
using static PassML.Tests.RadioScenarios;

namespace PassML.Tests;

/// <summary>From a sweep to a paper's figure: paired gains, each drop's rates, named models and labels.</summary>
public class PaperFigureTests : InFolder
{
    private const string Known = """{"scenario": "room.json", "grid": {"powerDbm": [0, 20]}, "drops": 1000, """;

    [Fact]
    public void A_row_s_gain_is_that_of_evaluate_and_of_its_saved_rates()
    {
        string room = Write("room.json", IdealHall().ToJson());
        Sweep(Known + """ "methods": ["rzf", "select"]}""");
        Assert.Equal(4, Sweep(Known + """ "methods": ["rzf", "select"], "saveRates": true}""")["ran"]);
        Dictionary<string, string>[] rows = CsvRecords(In("out/results.csv"))[2..];
        JsonNode paired = Passml("evaluate", room, "--drops", "1000", "--method", "rzf,select", "--json").Json[
            "results"
        ][1];

        Assert.Equal("", rows[0]["gain"]);
        Assert.Equal((double)paired["gainOverFirst"], Number(rows[1], "gain"), 1e-9);
        Assert.InRange(Number(rows[1], "gainInterval95") / (double)paired["gainInterval95"], 0.8, 1.25);
        using TableReader rates = TableReader.Open(In($"out/{rows[1]["rates"]}"), new(TableKind.Rates));
        Assert.Equal(Number(rows[1], "meanSumRate"), rates.ReadAll().Sum() / 1000, 1e-9);
    }

    [Fact]
    public void Named_networks_each_get_a_curve()
    {
        Write("room.json", IdealHall().ToJson());
        File.Copy(Repo("models/kdl.onnx"), In("a.onnx"));
        string[] model = ["--model", $"aware={Repo("models/kdl-csi.onnx")}"];
        Sweep(Known + """ "methods": ["kdl", "even+plain", "aware"], "models": {"plain": "a.onnx"}}""", model)
            .Succeeded();
        Dictionary<string, string>[] rows = CsvRecords(In("out/results.csv"));

        Assert.Equal(["kdl", "even+plain", "even+aware"], rows[..3].Select(row => row["method"]));
        Assert.Equal(0, Number(rows[1], "gain"));
        Assert.NotEqual(0, Number(rows[2], "gain"));
        Sweep(Known + """ "methods": ["mimo+aware", "aware"], "labels": {"aware": "Ours"}}""", model).Succeeded();
        Assert.Contains("Ours", File.ReadAllText(In("out/sweep.svg")));
        Outcome twins = Sweep(Known + """ "methods": ["a", "b"], "models": {"a": "a.onnx", "b": "a.onnx"}}""");
        Assert.Contains("'even+a' and 'even+b' have the very same figures", twins.Errors);
        Sweep(Known + """ "methods": ["kdl"]}""", model).AssertBadInput("aware", "no method uses it");
        Sweep(Known + """ "methods": ["zf"], "models": {"zf": "a.onnx"}}""").AssertBadInput("models.zf");
    }

    [Fact]
    public void Predictors_under_one_layout_have_the_same_gain_in_a_sweep_and_in_one_simulation()
    {
        string room = Write("room.json", Linked().ToJson());
        new GroupShapes(Linked()).At([0.2, 0.3, 0.6, 0.7, 0.3, 0.6]).Save(In("layout.csv"));
        string[] model = ["--model", $"mine={Repo("models/predictor.onnx")}"];
        Sweep(
                """
                {"scenario": "room.json", "layout": "layout.csv", "steps": 12,
                 "methods": ["simulate+hold", "simulate-static+wiener", "simulate+mine"]}
                """,
                model
            )
            .Succeeded();
        Outcome run = Passml([
            "simulate",
            room,
            "--layout",
            In("layout.csv"),
            "--steps",
            "12",
            "--predictor",
            "hold,wiener",
            "--no-report",
            "--out",
            In("run"),
            "--json",
            .. model,
        ]);

        JsonArray predictors = run.Json["predictors"].AsArray();
        Assert.Equal(["hold", "wiener", "mine"], predictors.Select(predictor => (string)predictor["predictor"]));
        Assert.All(CsvRecords(In("out/results.csv")).Zip(predictors).Skip(1), pair =>
        {
            Assert.Equal((double)pair.Second["gain"], Number(pair.First, "gain"), 1e-9);
            Assert.Equal((double)pair.Second["gainInterval95"], Number(pair.First, "gainInterval95"), 1e-9);
            Assert.True(Number(pair.First, "gain") > 0);
        });
        Assert.Contains("Wiener predictor", File.ReadAllText(In("out/sweep.svg")));
    }

    [Fact]
    public void Labels_are_the_user_s_or_plain_and_a_column_s_figure_has_its_width()
    {
        Write("room.json", IdealHall().ToJson());
        string FigureOf(string labels, params string[] options)
        {
            Sweep(Known + $$""" "methods": ["zf", "mrt"], "labels": {{labels}}}""", options).Succeeded();
            return File.ReadAllText(In("out/sweep.svg"));
        }

        Assert.Matches(@"(?s)transmit power \(dBm\).*ZF precoder.*MRT precoder", FigureOf("{}"));
        string own = FigureOf("""{"zf": "Ours <1>", "powerDbm": "P (dBm)", "y": "R (bit/s/Hz)"}""", "--column-width");
        Assert.All(new[] { "Ours &lt;1&gt;", "P (dBm)", "R (bit/s/Hz)", "width=\"3.5in\"" }, text =>
            Assert.Contains(text, own)
        );
        Sweep(Known + """ "methods": ["zf"], "labels": {"zff": "Ours"}}""").AssertBadInput("labels", "zff");
    }

    [Fact]
    public void A_column_keeps_a_stated_title_and_one_that_tells_panels_apart()
    {
        Write("room.json", IdealHall().ToJson());
        Sweep(Known + """ "methods": ["zf"], "labels": {"title": "Hall"}}""", "--column-width").Succeeded();
        Assert.Contains("Hall", File.ReadAllText(In("out/sweep.svg")));

        Sweep(
                """
                {"scenario": "room.json", "drops": 10, "methods": ["zf"],
                 "grid": {"noiseDbm": [-90, -85, -80, -75], "powerDbm": [0, 5, 10, 15, 20]}}
                """,
                "--column-width"
            )
            .Succeeded();
        Assert.Contains("= -75", File.ReadAllText(In("out/sweep-2.svg")));
    }

    [Fact]
    public void Points_from_before_gains_were_paired_are_warned_of_and_can_be_refreshed()
    {
        const string Methods = """ "methods": ["rzf", "select"]}""";
        Write("room.json", IdealHall().ToJson());
        Sweep(Known + Methods).Succeeded();
        double Interval() => Number(CsvRecords(In("out/results.csv"))[1], "gainInterval95");
        double paired = Interval();
        foreach (string path in Directory.GetFiles(In("out/points"), "*.json"))
        {
            JsonObject result = JsonNode.Parse(File.ReadAllText(path))["result"].DeepClone().AsObject();
            result.Remove(SweepRow.BatchesKey);
            new PointStore(In("out")).Save(Path.GetFileNameWithoutExtension(path), result);
        }

        Assert.Contains("did not pair gains", Sweep(Known + Methods).Errors);
        Assert.True(Interval() > paired);
        Assert.Equal(4, Sweep(Known + Methods, "--refresh")["ran"]);
        Assert.Equal(paired, Interval());
    }

    private static double Number(Dictionary<string, string> row, string key) =>
        double.Parse(row[key], CultureInfo.InvariantCulture);

    private Outcome Sweep(string json, params string[] options) =>
        Passml(["sweep", Write("sweep.json", json), "--out", In("out"), "--json", .. options]);
}
