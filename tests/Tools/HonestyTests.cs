namespace PassML.Tests;

/// <summary>Requests that could give a wrong or misleading answer without a word.</summary>
public class HonestyTests : InFolder
{
    private static readonly string Hall = Shipped("hall-k4");

    [Fact]
    public void The_estimator_s_rows_refuse_what_the_network_cannot_do()
    {
        AssertRefused(() => ChannelRow.From(Rayleigh(1, 2, 2, 0), Unit with { Weights = [1, 2] }), "weights");
        AssertRefused(
            () => ChannelRow.From(Rayleigh(1, 2, 2, 0), Unit with { Objective = Objective.MaxMin }),
            "max-min"
        );
    }

    [Fact]
    public void An_infeasible_layout_is_scored_with_a_remark()
    {
        Scenario scenario = IdealHall(1, 1, 2);
        Assert.Contains(
            "least spacing",
            Assert.Single(NoticesOf(() => Evaluator.Evaluate(scenario, new(1, 2, [5, 5.001]), Precoder.Mrt, 10)))
        );
        Assert.Empty(NoticesOf(() => Evaluator.Evaluate(scenario, Layout.Even(scenario), Precoder.Mrt, 10)));
    }

    [Fact]
    public void A_solver_in_use_refuses_a_second_thread()
    {
        ChannelBatch channels = Rayleigh(8, 2, 2, 10);
        using PrecoderSolver solver = Precoder.Select.CreateSolver(2, 2, Unit, threads: 1);
        Exception second = null;
        solver.Solve(channels, new(8, 2, 2), _ =>
        {
            Thread other = new(() => second = Record.Exception(() => solver.Solve(channels[0], new Complex[4])));
            other.Start();
            other.Join();
        });
        Assert.IsType<InvalidOperationException>(second);
        solver.Solve(channels[0], new Complex[4]);
    }

    [Fact]
    public void One_drop_has_no_interval_and_searched_drops_are_not_called_unseen()
    {
        Assert.DoesNotContain("±", Passml("evaluate", Hall, "--drops", "1").Succeeded().Output);
        new DropSource(IdealHall()).Draw(3).Save(In("trace.csv"));
        string scenarioFile = Write(
            "room.json",
            IdealHall().ToJson().Replace("\"uniform\"", "\"trace\", \"file\": \"trace.csv\"")
        );
        Assert.Contains(
            "3 drops of the very positions that were searched",
            Passml("place", scenarioFile, "--effort", "0.0001", "--out", In("layout.csv")).Succeeded().Output
        );
    }

    [Theory]
    [InlineData("\"noiseDbm\": -90", "\"noiseDbm\": 90", "noiseDbm", "-90")]
    [InlineData("\"height\": 2.5", "\"positionError\": 1", "waveguides.positionError", "0.001")]
    [InlineData("\"height\": 2.5", "\"height\": 250", "waveguides.height", "metres")]
    [InlineData("\"frequencyGHz\": 30", "\"frequencyGHz\": 2400", "frequencyGHz", "2.4")]
    public void A_likely_slip_of_sign_or_unit_gets_a_warning(string usual, string slip, string key, string hint) =>
        Assert.Contains(NoticesOf(() => Scenario.Parse(File.ReadAllText(Hall).Replace(usual, slip))), notice =>
            notice.Contains(key) && notice.Contains(hint)
        );

    [Fact]
    public void No_shipped_scenario_gets_a_warning() =>
        Assert.All(Directory.GetFiles(Repo("datasets/scenarios")), path =>
            Assert.Empty(NoticesOf(() => Scenario.Load(path)))
        );

    [Fact]
    public void A_rounded_layout_can_be_snapped()
    {
        string[] evaluate =
        [
            "evaluate",
            Write("room.json", IdealHall(1, 1, 2).ToJson()),
            "--layout",
            Write("layout.csv", "waveguide,antenna,x\n0,0,5\n0,1,5.0049\n"),
        ];
        Passml(evaluate).AssertBadInput("least spacing", "--snap");
        Assert.Contains("by up to 0.0483 mm", Passml([.. evaluate, "--snap"]).Succeeded().Errors);
    }

    [TorchFact]
    public void The_pipeline_shows_the_scenario_s_objective()
    {
        string scenarioFile = Write("room.json", (IdealHall(2, 2, 2) with { Objective = Objective.MaxMin }).ToJson());
        string table = PassmlTrain(
                "pipeline",
                scenarioFile,
                "--out",
                In("run"),
                "--samples",
                "200",
                "--steps",
                "2",
                "--effort",
                "0.0001",
                "--drops",
                "500"
            )
            .Succeeded()
            .Output;
        Assert.Contains("Mean smallest rates", table);
        Assert.Contains($"{Passml("evaluate", scenarioFile, "--drops", "500", "--json")["meanObjective"]:F2} ±", table);
    }

    [TorchFact]
    public void An_interrupted_plan_or_pipeline_never_mixes_its_files_with_an_earlier_run_s()
    {
        string[] earlier =
        [
            Write("report.html", "earlier"),
            Write("layout.csv", "earlier"),
            Write("dataset.npz", "earlier"),
        ];
        CancellationToken cancelled = new(canceled: true);
        Assert.Equal(130, Run(Training.Program.Tool, ["pipeline", "--out", Folder], cancelled).Code);
        Assert.Equal(earlier.Order(), Directory.GetFiles(Folder).Order());
        Assert.All(earlier, path => Assert.Equal("earlier", File.ReadAllText(path)));

        Assert.Equal(130, Run(Cli.Program.Tool, ["plan", Hall, "--out", Folder], cancelled).Code);
        bool kept = File.ReadAllText(earlier[0]) == "earlier";
        Assert.Equal(kept, File.ReadAllText(earlier[1]) == "earlier");
        Assert.True(
            Layout
                .Load(In(kept ? Studies.PlanJob.InterruptedLayout : "layout.csv"), IdealHall())
                .IsFeasible(IdealHall())
        );
    }

    [Fact]
    public void Progress_comes_and_cancellation_is_heard_within_a_chunk()
    {
        using CancellationTokenSource cancel = new();
        List<double> reported = [];
        Watch watch = new(
            done =>
            {
                reported.Add(done);
                (done > 0 ? cancel : null)?.Cancel();
            },
            cancel.Token
        );
        Scenario scenario = IdealHall();
        Assert.Throws<OperationCanceledException>(() =>
            Evaluator.Run(scenario, Layout.Even(scenario), Precoder.Rzf, DropStream.Unseen(scenario, 1280, 1), 1, watch)
        );
        Assert.Equal([0, 0.1], reported);
    }
}
