using Microsoft.ML;
using PassML.Studies;

namespace PassML.Tests;

public class PerDropTests : InFolder
{
    private static readonly Scenario Small = IdealHall(3, 3, 4);

    public static TheoryData<string> Variants =>
        [
            """ "frequencyGHz": 10""",
            """ "objective": "max-min" """,
            """ "csiError": 0.05""",
            """ "obstacles": [{"shape": "box", "x": [8, 12], "y": [2, 8], "height": 2.4, "lossDb": 30}]""",
            """ "waveguides": {"count": 3, "antennas": 4, "grid": 0.04, "keepOut": [[5, 9]]}""",
            """ "waveguides": {"count": 3, "antennas": 4, "mountingPoints": [1, 3, 6, 9, 12, 15, 18]}""",
            """ "waveguides": {"count": 3, "antennas": 1, "lossDbPerMetre": 0.3}""",
            """ "waveguides": {"count": 2, "antennas": 4, "minSpacing": 0.3}""",
            """ "users": {"count": 1}""",
            """ "users": {"count": 3, "weights": [5, 1, 1], "height": 1}""",
        ];

    [Theory]
    [MemberData(nameof(Variants))]
    public void Every_method_is_feasible_and_the_search_is_the_strongest(string setting)
    {
        var json = System.Text.Json.Nodes.JsonNode.Parse(Small.ToJson());
        foreach (var (key, value) in System.Text.Json.Nodes.JsonNode.Parse($"{{{setting}}}").AsObject())
        {
            json[key] = value.DeepClone();
        }

        Scenario scenario = Scenario.Parse(json.ToJsonString());
        UserBatch users = new DropSource(scenario).Draw(12);
        double Objective(PerDropMethod method)
        {
            LayoutBatch layouts = new PerDropPlacement(method).Place(scenario, users);
            Assert.All(Enumerable.Range(0, 12), drop => Assert.True(layouts.LayoutOf(drop).IsFeasible(scenario)));
            return Enumerable
                .Range(0, 12)
                .Average(drop =>
                    Evaluator
                        .EvaluateOn(scenario, layouts.LayoutOf(drop), Precoder.For(scenario.Link), users.Part(drop, 1))
                        .MeanObjective
                );
        }

        Assert.True(
            Objective(PerDropMethod.Search)
                > 0.999 * Math.Max(Objective(PerDropMethod.Aimed), Objective(PerDropMethod.Learned))
        );
    }

    [Fact]
    public void One_user_gets_the_coherent_bound()
    {
        Scenario scenario = IdealHall(1, 1).At(0, new Position(7, 4));
        UserBatch user = new DropSource(scenario).Draw(1);
        double bound = Math.Log2(1 + Math.Pow(scenario.Link.Gain * scenario.Amplitude, 2) * 8 / (1 + 2.5 * 2.5));
        foreach (PerDropMethod method in new[] { PerDropMethod.Aimed, PerDropMethod.Learned, PerDropMethod.Search })
        {
            Layout layout = new PerDropPlacement(method).Place(scenario, user).LayoutOf(0);
            Assert.InRange(Evaluator.EvaluateOn(scenario, layout, Precoder.Mrt, user).MeanSumRate, bound - 0.05, bound);
        }
    }

    [Fact]
    public void The_matching_is_the_cheapest_of_all()
    {
        Random random = new(1);
        for (int trial = 0; trial < 50; trial++)
        {
            double[][] cost =
            [
                .. Enumerable
                    .Range(0, 3)
                    .Select(_ => Enumerable.Range(0, 5).Select(_ => random.NextDouble()).ToArray()),
            ];
            double Total(int[] columns) => columns.Select((column, row) => cost[row][column]).Sum();
            var all = Enumerable
                .Range(0, 125)
                .Select(i => new[] { i % 5, i / 5 % 5, i / 25 })
                .Where(pick => pick.Distinct().Count() == 3);
            Assert.Equal(all.MinBy(Total), Matching.Cheapest(3, 5, (row, column) => cost[row][column]));
        }
    }

    [Fact]
    public void With_a_spread_the_placer_beats_the_aimed_rule_and_the_search_is_no_worse()
    {
        double Rate(string method) =>
            Passml(
                "place",
                Shipped("hall-k4"),
                "--per-drop",
                "--method",
                method,
                "--spread",
                "0.5",
                "--drops",
                "2",
                "--out",
                In("x.npy"),
                "--json"
            )["meanSumRate"];
        Assert.InRange(Rate("learned"), Rate("aimed") + 4, Rate("search") + 0.3);
    }

    [Theory]
    [InlineData("npy")]
    [InlineData("csv")]
    [InlineData("npz")]
    [InlineData("mat")]
    public void Layouts_are_read_back_with_their_users_and_no_others(string extension)
    {
        string scenarioFile = Write("room.json", Small.ToJson());
        string layouts = In($"layouts.{extension}");
        double placed = Passml("place", scenarioFile, "--per-drop", "--drops", "9", "--out", layouts, "--json")[
            "meanSumRate"
        ];
        Assert.Equal(placed, Passml("evaluate", scenarioFile, "--layout", layouts, "--json")["meanSumRate"], 1e-9);
        Assert.Equal(
            placed,
            Passml("evaluate", scenarioFile, "--per-drop", "search", "--drops", "9", "--threads", "1", "--json")[
                "meanSumRate"
            ],
            1e-9
        );
        Passml("evaluate", scenarioFile, "--layout", layouts, "--drops", "8").AssertBadInput(layouts, "9 drops", "8");
        Passml("evaluate", Shipped("hall-k4"), "--layout", layouts).AssertBadInput(layouts, "3 waveguides");
        if (extension is "npz" or "mat")
        {
            Passml("evaluate", scenarioFile, "--layout", layouts, "--seed", "2")
                .AssertBadInput("other users", "drop 0");
            Assert.True(
                Passml("evaluate", scenarioFile, "--layout", $"{layouts}:layouts", "--seed", "2", "--json")[
                    "meanSumRate"
                ]
                    < placed - 5
            );
        }
    }

    [Fact]
    public void Datasets_channels_and_sweeps_take_per_drop_methods()
    {
        string scenarioFile = Write("room.json", Small.ToJson());
        string data = In("data.npz");
        PassmlTrain("dataset", scenarioFile, "--drops", "70", "--per-drop", "learned", "--spread", "0.2", "--out", data)
            .Succeeded();
        Passml("channel", scenarioFile, "--users", data, "--layout", data, "--out", In("h.npy")).Succeeded();
        AssertClose(ChannelBatch.Load(data).Data, ChannelBatch.Load(In("h.npy")).Data, 1e-12);

        Sweep sweep = Sweep.Parse(
            $$"""
            {"scenario": {{Small.ToJson()}}, "drops": 20,
             "methods": ["even", "per-drop-aimed", "per-drop-search"]}
            """
        );
        SweepRun run = new(sweep, In("sweep"));
        run.Run(Shard.Whole, default);
        double[] rates = [.. run.Rows().Select(row => row["meanSumRate"])];
        Assert.True(rates[0] + 5 < rates[1] && rates[1] < rates[2]);
    }

    [Fact]
    public void People_who_come_and_go_are_placed_for_alike_at_any_thread_count()
    {
        Scenario scenario = Small with
        {
            Users = new() { Count = 5, Varying = true },
        };
        UserBatch users = Passersby(20, 5);
        users[3].Fill(Position.Absent);
        foreach (PerDropMethod method in Enum.GetValues<PerDropMethod>().Except([PerDropMethod.Above]))
        {
            LayoutBatch alone = new PerDropPlacement(method) { Threads = 1 }.Place(scenario, users);
            Assert.Equal(
                alone.Data,
                new PerDropPlacement(method) { Threads = 3 }
                    .Place(scenario, users)
                    .Data
            );
            Assert.Equal(Layout.Even(scenario).Positions, alone[3]);
        }
    }

    [Fact]
    public void What_the_placer_does_not_know_is_said_and_what_cannot_go_together_is_refused()
    {
        Scenario scenario = IdealHall(2, 2, 40) with { RicianFactorDb = 10 };
        List<string> notices = NoticesOf(() =>
            new PerDropPlacement(PerDropMethod.Learned).Place(scenario, new DropSource(scenario).Draw(1))
        );
        Assert.Contains(notices, notice => notice.Contains("waveguides.antennas is 40"));
        Assert.Contains(notices, notice => notice.Contains("ricianFactorDb"));

        Outcome Place(params string[] options) =>
            Passml(["place", Shipped("hall-k4"), "--out", In("x.csv"), .. options]);
        Place("--spread", "1").AssertBadInput("--spread", "needs --per-drop");
        Place("--method", "learned").AssertBadInput("needs --per-drop");
        Place("--per-drop", "--method", "ssca").AssertBadInput("one fixed layout");
        Place("--per-drop", "--method", "learned", "--placer", Repo("models/kdl.onnx")).AssertBadInput("wrong model");
    }

    [Fact]
    public void A_saved_ML_NET_pipeline_places_as_the_library_does()
    {
        UserBatch users = new DropSource(Small).Draw(1);
        UsersRow row = new()
        {
            Scenario = Small.ToJson(),
            Positions = users.Data,
            Spreads = [0.3, 0.3, 0.3],
        };
        MLContext context = new();
        IDataView rows = context.Data.LoadFromEnumerable([row]);
        context.Model.Save(new PlacerEstimator(context).Fit(rows), rows.Schema, In("placer.zip"));

        MLContext later = new();
        using var engine = later.Model.CreatePredictionEngine<UsersRow, LayoutRow>(
            KdlEstimator.Load(later, In("placer.zip"))
        );
        Assert.Equal(
            new PerDropPlacement(PerDropMethod.Learned) { Spread = 0.3 }
                .Place(Small, users)
                .Data,
            engine.Predict(row).Layout
        );
    }
}
