namespace PassML.Tests;

public class CommandTests : InFolder
{
    private static readonly string Hall = Shipped("hall-k4");

    [Theory]
    [InlineData("csv", "mat", "kdl")]
    [InlineData("mat", "npz", "wmmse")]
    [InlineData("npy", "csv", "max-min")]
    public void Channel_then_precode_equals_evaluate(string first, string second, string method)
    {
        const int Drops = 17_000; // more than one chunk
        new DropSource(IdealHall()).Draw(Drops).Save(In($"users.{first}"));
        Passml("channel", Hall, "--users", In($"users.{first}"), "--out", In($"h.{second}")).Succeeded();
        Outcome precoded = Passml(
            "precode",
            In($"h.{second}"),
            "--power-dbm",
            "20",
            "--noise-dbm",
            "-90",
            "--method",
            method,
            "--out",
            In($"w.{first}"),
            "--json"
        );
        Assert.Equal(Drops, precoded["drops"]);
        Assert.True(precoded["solveSeconds"] > 0);
        Assert.Equal(
            Passml("evaluate", Hall, "--drops", $"{Drops}", "--method", method, "--json")["meanSumRate"],
            precoded["meanSumRate"]
        );
        Assert.Equal(
            Passml("evaluate", Hall, "--users", In($"users.{first}"), "--method", method, "--json")["meanSumRate"],
            precoded["meanSumRate"]
        );
        Assert.Equal(
            precoded["meanSumRate"],
            Metrics
                .SumRates(ChannelBatch.Load(In($"h.{second}")), BeamformerBatch.Load(In($"w.{first}")), -90)
                .Average(),
            1e-9
        );
    }

    [Theory]
    [InlineData("csv")]
    [InlineData("mat")]
    public void Given_beamformers_are_scored_compared_and_held_to_the_power_limit(string extension)
    {
        UserBatch users = new DropSource(IdealHall()).Draw(50);
        ChannelBatch channels = EvenChannels(IdealHall(), 50);
        BeamformerBatch w = Precoder.Zf.Solve(channels, IdealHall().Link);
        users.Save(In("users.npy"));
        w.Save(In($"w.{extension}"));
        string[] evaluate =
        [
            "evaluate",
            Hall,
            "--users",
            In("users.npy"),
            "--beamformers",
            In($"w.{extension}"),
            "--json",
        ];

        double[] rates = Metrics.Rates(channels, w, -90);
        Assert.Equal(rates.Sum() / 50, Passml([.. evaluate, "--rates", In($"rates.{extension}")])["meanSumRate"], 1e-9);
        using (TableReader written = TableReader.Open(In($"rates.{extension}"), new(TableKind.Rates)))
        {
            Assert.Equal(rates, written.ReadAll());
        }

        var results = Passml([.. evaluate, "--method", "zf,select"]).Json["results"].AsArray();
        RunningMean gain = RunningMean.Of(
            SumRates(Precoder.Select, channels, IdealHall().Link).Zip(rates.Chunk(4), (own, given) => own - given.Sum())
        );
        Assert.Equal(["beamformers", "zf", "select"], results.Select(row => (string)row["method"]));
        AssertClose(
            [0, gain.Mean, gain.Interval95],
            [
                (double)results[1]["gainOverFirst"],
                (double)results[2]["gainOverFirst"],
                (double)results[2]["gainInterval95"],
            ],
            1e-9
        );
        Passml([.. evaluate, "--method", "zf", "--rates", In("r.csv")]).AssertBadInput("one method");

        w[7][0] += 0.5;
        w.Save(In($"w.{extension}"));
        Passml(evaluate).AssertBadInput($"w.{extension}", "drop 7", "over the limit of 0.1 W");
        Passml("evaluate", Hall, "--beamformers", In($"w.{extension}")).AssertBadInput("--users");
    }

    [Fact]
    public void Misuse_is_exit_2_with_a_hint()
    {
        Passml("evalute").AssertBadInput("did you mean 'evaluate'");
        Passml("evaluate", Hall, "--drop", "5").AssertBadInput("did you mean '--drops'");
        Passml("evaluate", Hall, "--drops", "0").AssertBadInput("--drops", "from 1");
        Passml("evaluate", Hall, "--method", "wmse").AssertBadInput("--method", "wmmse");
        Passml("evaluate", In("gone.json")).AssertBadInput("gone.json", "no such file");
        Passml("place", Hall).AssertBadInput("--out");
        Passml("place", Hall, "--out", In("layout.xls")).AssertBadInput("layout.xls", ".csv");
        Passml("evaluate", Shipped("office"), "--method", "kdl").AssertBadInput("office.json", "max-min");
        Assert.Contains(
            "does not support the max-min objective",
            Passml("evaluate", Shipped("office"), "--method", "rzf").Succeeded().Errors
        );
        PassmlTrain("export", "--standalone", "--out", In("m.onnx")).AssertBadInput("--users");
        Assert.Empty(Directory.GetFiles(Folder));
    }

    [Fact]
    public void An_output_never_replaces_an_input()
    {
        new DropSource(IdealHall()).Draw(3).Save(In("users.npz"));
        File.CreateSymbolicLink(In("link.npz"), In("users.npz"));
        Passml("channel", Hall, "--users", In("users.npz:users"), "--out", In("link.npz"))
            .AssertBadInput("link.npz", "input");
        Assert.Equal(3, UserBatch.Load(In("users.npz")).Drops);
    }

    [Fact]
    public void A_bad_row_late_in_a_table_leaves_the_earlier_output()
    {
        new DropSource(IdealHall()).Draw(20_000).Save(In("users.csv"));
        File.AppendAllText(In("users.csv"), "20000,0,1,1\n");
        Passml("channel", Hall, "--users", In("users.csv"), "--out", Write("h.npy", "earlier"))
            .AssertBadInput("users.csv", "drop 20000, user 1", "missing");
        Assert.Equal(("earlier", 2), (File.ReadAllText(In("h.npy")), Directory.GetFiles(Folder).Length));
    }

    [Fact]
    public void An_interrupted_search_saves_its_layout_and_exits_130()
    {
        Outcome outcome = Run(
            Cli.Program.Tool,
            ["place", Shipped("desks"), "--effort", "0.005", "--out", In("layout.csv")],
            new CancellationToken(canceled: true)
        );
        Assert.Equal(130, outcome.Code);
        Assert.True(Layout.Load(In("layout.csv"), IdealHall()).IsFeasible(IdealHall()));
    }

    [Fact]
    public void A_short_trace_gets_a_warning()
    {
        new DropSource(IdealHall()).Draw(60).Save(In("trace.csv"));
        string scenarioFile = Write(
            "room.json",
            IdealHall().ToJson().Replace("\"uniform\"", "\"trace\", \"file\": \"trace.csv\"")
        );
        Outcome placed = Passml("place", scenarioFile, "--effort", "0.002", "--out", In("layout.csv"), "--json");
        Assert.Contains("too short", placed.Errors);
        Assert.Equal((12, 60), (placed["drops"], Passml("evaluate", scenarioFile, "--json")["drops"]));
        Passml("place", scenarioFile, "--out", In("trace.csv")).AssertBadInput("input");
    }

    [Fact]
    public void Init_then_plan_gives_a_self_contained_report_in_which_names_stay_text()
    {
        Passml("init", In("room.json")).Succeeded();
        Passml("init", In("room.json")).AssertBadInput("already exists");
        const string Name = "<script>alert(1)</script> & co";
        Obstacle shelf = new BoxObstacle(new(1, 2), new(4, 5))
        {
            Name = Name,
            Height = 2,
            LossDb = 10,
        };
        string scenarioFile = Write(
            "a <b> room.json",
            (Scenario.Load(In("room.json")) with { Name = Name, Description = Name, Obstacles = [shelf] }).ToJson()
        );
        Outcome plan = Passml(
            "plan",
            scenarioFile,
            "--effort",
            "0.005",
            "--drops",
            "1000",
            "--out",
            In("plan"),
            "--json"
        );

        Assert.Equal(
            ["search", "even", "ssca", "ssca-thp", "mimo", "capacity"],
            plan.Json["results"].AsArray().Select(row => (string)row["method"])
        );
        Assert.True(plan["gainOverEven"] > 5 && plan["meanSumRateAt2mm"] < plan["meanSumRateAt0.2mm"]);
        Assert.Equal(
            Passml(
                "evaluate",
                scenarioFile,
                "--layout",
                In("plan/layout.csv"),
                "--method",
                "best",
                "--drops",
                "1000",
                "--json"
            )["meanSumRate"],
            plan["meanSumRate"]
        );
        Assert.Equal(Studies.Plan.Outputs(In("plan")).Order(), Directory.GetFiles(In("plan")).Order());
        string html = File.ReadAllText(In("plan/report.html"));
        Assert.Contains("&lt;script&gt;alert(1)&lt;/script&gt; &amp; co", html);
        Assert.DoesNotMatch("<script|<b>|(src|href)=\"(?!data:|#)", html);
        Assert.Contains(Name, System.Xml.Linq.XDocument.Load(In("plan/room.svg")).Root.Value);
    }
}
