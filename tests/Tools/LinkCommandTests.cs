using System.Text.Json.Nodes;
using Microsoft.ML;
using static PassML.Tests.RadioScenarios;

namespace PassML.Tests;

/// <summary>A whole base station, as the commands run it.</summary>
public class LinkCommandTests : InFolder
{
    private string Room(Scenario scenario = null) => Write("room.json", (scenario ?? Linked()).ToJson());

    [Fact]
    public void A_report_opens_with_the_rivals_and_a_standing_controller_equals_its_layout()
    {
        string[] simulate = ["simulate", Room(), "--steps", "12", "--json"];
        Outcome run = Passml([.. simulate, "--controller", "static", "--effort", "0.01", "--out", In("a")]).Succeeded();
        Assert.Contains("pilots take no time", run.Errors);
        Assert.Equal(
            ["array", "radio-heads", "digital-array"],
            run.Json["rivals"].AsArray().Select(rival => (string)rival["name"])
        );
        Assert.Equal(run["meanSumRateMbps"], run.Json["userMeanRatesMbps"].AsArray().Sum(rate => (double)rate), 1e-6);
        Assert.True(run["knownChannelMeanObjective"] > run["geometricMeanRate"]);
        Assert.Matches("(?s)Is PASS worth it here.*radio chains.*The room", File.ReadAllText(In("a/report.html")));

        Passml("place", Room(), "--effort", "0.01", "--drops", "50", "--out", In("layout.npy")).Succeeded();
        Outcome held = Passml([.. simulate, "--layout", In("layout.npy"), "--no-report", "--out", In("b")]);
        Assert.Equal(run["geometricMeanRate"], held["geometricMeanRate"]);
        Assert.InRange(held["blockErrorRate"], 0.04, 0.2);
    }

    [Fact]
    public void People_who_come_and_go_are_served_while_they_are_there()
    {
        string Rows(int step) =>
            $"{step},1,{2 + 0.1 * step:F1},2\n" + (step >= 10 ? $"{step},2,9,{5 - 0.1 * step:F1}\n" : "");
        Write("people.csv", "frame,id,x,y\n" + string.Concat(Enumerable.Range(0, 20).Select(Rows)));
        JsonNode room = JsonNode.Parse(Linked().ToJson());
        room["users"] = JsonNode.Parse(
            """{"distribution": "trace", "file": "people.csv", "varying": true, "height": 1}"""
        );

        Outcome run = Passml(
            "simulate",
            Write("room.json", room.ToJsonString()),
            "--controller",
            "aimed",
            "--no-report",
            "--out",
            In("o"),
            "--json"
        );
        Assert.InRange(run["meanUsers"], 1.3, 1.6);
        Assert.True(run["meanMinRate"] > 1);
    }

    [Fact]
    public void Combinations_that_cannot_run_say_why()
    {
        Outcome Simulate(Scenario scenario, params string[] more) =>
            Passml([
                "simulate",
                Room(
                    scenario.Pilots is { } pilots
                        ? scenario with
                        {
                            Pilots = pilots with { Duration = 1e-4 },
                        }
                        : scenario
                ),
                "--steps",
                "2",
                "--controller",
                "aimed",
                "--out",
                In("o"),
                .. more,
            ]);
        Simulate(Linked() with { Pilots = null }).AssertBadInput("needs pilots");
        Simulate(Linked() with { Modem = null }).AssertBadInput("nr-256qam");
        Simulate(Linked() with { LinkAdaptation = null }, "--method", "kdl").AssertBadInput("linkAdaptation");
        Simulate(Linked(), "--method", "zf").AssertBadInput("greedy and kdl");
    }

    [Fact]
    public void A_plan_s_rows_are_delivered()
    {
        Outcome plan = Passml("plan", Room(), "--effort", "0.01", "--drops", "200", "--out", In("o"), "--json");
        Assert.All(plan.Json["results"].AsArray(), row => Assert.InRange((double)row["blockErrorRate"], 0.01, 0.3));
    }

    [TorchFact]
    public void A_band_s_dataset_trains_a_link_network_that_predict_and_ML_NET_run_alike()
    {
        // For walkers, the report would go on to search a layout for each of eight fresh walks.
        HotspotUsers seats = new([new(2, 2), new(6, 5), new(10, 3)], Spread: 0);
        WritePilots(Linked() with { Users = Linked().Users with { Distribution = seats } }, 20, In("pilots.npz"));
        PassmlTrain(
                "train",
                "--network",
                "link",
                "--data",
                In("pilots.npz"),
                "--steps",
                "2",
                "--batch",
                "4",
                "--out",
                In("m")
            )
            .Succeeded();
        string model = In("m/kdl-link.onnx");
        Outcome predicted = Passml(
            "predict",
            Room(),
            In("pilots.npz"),
            "--model",
            model,
            "--out",
            In("w.npz"),
            "--json"
        );
        Assert.Equal("kdl", (string)predicted.Json["precoder"]);

        double[] Stored(TableKind kind)
        {
            using TableReader table = TableReader.Open(
                $"{In("w.npz")}:{kind.Name}",
                new(kind) { PrefersStandardAxes = true }
            );
            return table.ReadAll();
        }

        MLContext context = new();
        IDataView rows = context.Data.LoadPilots(In("pilots.npz"));
        context.Model.Save(new LinkEstimator(context, LinkModel.Load(model)).Fit(rows), rows.Schema, In("link.zip"));
        IDataView served = context.Pass().Load(In("link.zip")).Transform(rows);
        double[] blockRates =
        [
            .. context.Data.CreateEnumerable<BlockRow>(served, reuseRowObject: false).SelectMany(row => row.BlockRates),
        ];
        Assert.Equal(Stored(TableKind.Rates.With("instant") with { Name = "blockRates" }), blockRates);
        Assert.Equal(2 * Stored(TableKind.Variances.OnBand(4)).Length, Stored(TableKind.Forecasts.OnBand(4)).Length);
    }
}
