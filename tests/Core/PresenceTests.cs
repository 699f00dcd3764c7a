namespace PassML.Tests;

/// <summary>Users who have heights, and who come and go.</summary>
public class PresenceTests : InFolder
{
    private const string Lobby = """
        {"area": {"length": 20, "width": 10}, "waveguides": {"count": 3, "antennas": 4},
         "users": {"distribution": "trace", "file": "trace.csv", "varying": true}}
        """;

    public static TheoryData<string> Names => [.. Methods.All];

    [Theory]
    [MemberData(nameof(Names))]
    public void Each_drop_is_served_as_if_only_those_present_existed(string name)
    {
        UserBatch users = Passersby(40, 6);
        Scenario scenario = IdealHall(6, 3) with
        {
            Users = new() { Count = 6, Varying = true },
        };
        Layout layout = Layout.Even(scenario);
        Precoder precoder = Methods.Named(name);
        Evaluation Alone(UserBatch drop) =>
            Evaluator.EvaluateOn(scenario.WithUsers(drop.Users), layout, precoder, drop);
        Evaluation[] each =
        [
            .. Enumerable.Range(0, 40).Select(drop => Alone(Presence.Split(users.Part(drop, 1)).Single().Users)),
        ];

        Evaluation all = Evaluator.EvaluateOn(scenario, layout, precoder, users);
        Assert.Equal(each.Average(drop => drop.MeanSumRate), all.MeanSumRate, 1e-5);
        Assert.Equal(each.Average(drop => drop.MeanMinRate), all.MeanMinRate, 1e-5);
        Assert.Equal(each.Average(drop => drop.JainIndex), all.JainIndex, 1e-5);
        Assert.Equal(
            each.Sum(drop => drop.UnservedShare * drop.MeanUsers) / each.Sum(drop => drop.MeanUsers),
            all.UnservedShare,
            1e-12
        );

        ChannelBatch channels = new ChannelModel(scenario).Compute(layout, users);
        using PrecoderSolver solver = precoder.CreateSolver(6, 3, scenario.Link);
        BeamformerBatch one = new(1, 3, 6);
        solver.Solve(channels[7], one[0]);
        AssertClose(precoder.Solve(channels, scenario.Link).Data[(7 * 36)..(8 * 36)], one.Data, 1e-5);
        Assert.All(Enumerable.Range(0, 18), i => Assert.True(!users[7][i % 6].IsAbsent() || one.Values[i] == 0));
    }

    [Fact]
    public void A_raised_user_is_a_lowered_ceiling_and_can_see_over_an_obstacle()
    {
        Obstacle[] Obstacles(double top) =>
            [
                new BoxObstacle(new(4, 6), new(0, 10)) { Height = top, LossDb = 20 },
                new CylinderObstacle(new(12, 5), 2) { Height = top - 0.2, LossDb = 9 },
            ];
        Scenario raised = IdealHall() with
        {
            Users = new() { Count = 4, Height = 1.2 },
            Obstacles = Obstacles(1.5),
        };
        Scenario lowered = IdealHall() with
        {
            Waveguides = IdealHall().Waveguides with { Height = 1.3 },
            Obstacles = Obstacles(0.3),
        };
        AssertClose(EvenChannels(lowered, 200).Data, EvenChannels(raised, 200).Data, 1e-9);
        AssertClose(
            EvenChannels(raised with { Obstacles = [] }, 200).Data,
            EvenChannels(raised with { Obstacles = Obstacles(1.1) }, 200).Data,
            1e-14
        );
        AssertRefused(
            () => (raised with { Users = raised.Users with { Height = 2.5 } }).Validate(),
            "users.height",
            "not below"
        );
    }

    [Fact]
    public void The_gradient_equals_central_differences()
    {
        Scenario scenario = IdealHall(4, 3, 2) with
        {
            Users = new() { Count = 4, Varying = true },
            Objective = Objective.MaxMin,
        };
        UserBatch users = Passersby(9, 4);
        using IGradient gradient = IGradient.For(scenario, Precoder.MaxMin, null, threads: 1);
        double Value(double shift)
        {
            double[] x = Layout.Even(scenario).Positions.ToArray();
            x[3] += shift;
            return Evaluator.EvaluateOn(scenario, new(3, 2, x), Precoder.MaxMin, users).MeanObjective;
        }

        AssertClose([(Value(1e-8) - Value(-1e-8)) / 2e-8], [gradient.At(Layout.Even(scenario), users).Direct[3]], 1e-3);
    }

    [TorchFact]
    public void The_pipeline_and_the_plan_run_on_a_trace_of_people_who_come_and_go()
    {
        Passersby(15_000, 5).Save(In("trace.csv"));
        string scenarioFile = Write("room.json", Lobby);
        Training.EndToEndRun run = new(Scenario.Load(scenarioFile), new() { Steps = 60 }, In("run"))
        {
            Samples = 500,
            Effort = 0.0001,
            Drops = 1000,
        };
        var rows = Pipeline(run).Json["results"].AsArray();
        double Rate(string method) =>
            (double)
                rows.Single(row => (string)row["layout"] == "even" && (string)row["method"] == method)["meanSumRate"];
        Assert.True(Rate("kdl") > Rate("rzf"));

        Outcome plan = Passml(
            "plan",
            scenarioFile,
            "--effort",
            "0.005",
            "--no-baselines",
            "--out",
            In("plan"),
            "--json"
        );
        Assert.True(plan["gainOverEven"] > plan["gainInterval95"]);
        Assert.Equal(2, plan.Json["results"].AsArray().Count);
        Assert.Contains("up to 5 users who come and go", File.ReadAllText(In("plan/report.html")));
    }

    [Theory]
    [InlineData("csv")]
    [InlineData("npz")]
    public void A_dataset_says_that_it_resamples_a_trace_or_gives_it_as_recorded(string extension)
    {
        UserBatch trace = Passersby(100, 5);
        trace.Save(In("trace.csv"));
        string scenarioFile = Write("room.json", Lobby);
        UserBatch Users(string name) =>
            new UserFile(In(extension == "csv" ? $"{name}.users.csv" : $"{name}.npz"), new() { Varying = true }).Read(
                5
            );

        Outcome resampled = PassmlTrain(
            "dataset",
            scenarioFile,
            "--drops",
            "3000",
            "--out",
            In($"a.{extension}"),
            "--json"
        );
        Assert.True(resampled["blurMetres"] > 0.1 && resampled.Errors.Contains("--recorded"));
        Assert.All(Users("a").Values.ToArray(), user =>
            Assert.True(user.IsAbsent() || user is { X: >= 0 and <= 20, Y: >= 0 and <= 10 })
        );

        Assert.All(new[] { "--shard=1/2", "--shard=2/2", "--merge" }, part =>
            PassmlTrain("dataset", scenarioFile, "--recorded", part, "--out", In($"b.{extension}")).Succeeded()
        );
        Assert.Equal(trace.Records(trace.Kind).ToArray(), Users("b").Records(trace.Kind).ToArray());
        Outcome precoded = Passml(
            "precode",
            In($"b.{extension}"),
            "--power-dbm",
            "20",
            "--noise-dbm",
            "-90",
            "--varying",
            "--method",
            "rzf",
            "--json"
        );
        Assert.Equal(
            Passml("evaluate", scenarioFile, "--method", "rzf", "--json")["meanSumRate"],
            precoded["meanSumRate"]
        );
        PassmlTrain("dataset", scenarioFile, "--recorded", "--drops", "101", "--out", In("c.npz"))
            .AssertBadInput("only 100 drops");
    }

    [Fact]
    public void The_scenario_describes_its_trace_and_writes_that_back()
    {
        Write("trace.txt", "10 1 -100 9 50\n10 2 200 9 -50\n20 2 250 9 0\n");
        const string Keys =
            "\"trace.txt\", \"columns\": \"drop,user,x,_,y\", \"unit\": \"cm\", \"offset\": [5, 3], \"height\": 1.1";
        Scenario scenario = Scenario.Load(Write("room.json", Lobby.Replace("\"trace.csv\"", Keys)));
        Assert.Equal(
            [4, 3.5, 7, 2.5, double.NaN, double.NaN, 7.5, 3],
            ((TraceUsers)scenario.Users.Distribution).Drops.Data
        );
        Assert.Equal((2, 1.1), (scenario.Users.Count, scenario.Users.Height));
        Assert.Equal(scenario.Fingerprint(), Scenario.Load(Write("again.json", scenario.ToJson())).Fingerprint());
        AssertRefused(
            () => (scenario with { Users = scenario.Users with { Weights = [1, 2] } }).Validate(),
            "users.weights",
            "come and go"
        );
    }
}
