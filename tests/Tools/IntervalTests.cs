using System.Text.Json.Nodes;
using MathNet.Numerics.Distributions;
using static PassML.Tests.RadioScenarios;

namespace PassML.Tests;

/// <summary>Intervals hold, and like is compared with like.</summary>
public class IntervalTests : InFolder
{
    private static readonly string Cases = Repo("tests/Data/cases/radio");

    [Theory]
    [InlineData(3000, 0, 0, true)]
    [InlineData(3000, 0.9, 0, true)]
    [InlineData(3000, 0.98, 3, true)]
    [InlineData(300, 0.9, 0, true)]
    [InlineData(8, 0, 0, true)]
    [InlineData(3000, 0, 0, false)]
    [InlineData(3000, 0.95, 1, false)]
    public void The_interval_covers_the_truth_19_times_in_20(int count, double correlation, double noise, bool isSeries)
    {
        Normal normal = new(new Random(5));
        IEnumerable<double> Series()
        {
            for ((int i, double slow) = (0, normal.Sample()); i < count; i++)
            {
                slow = correlation * slow + Math.Sqrt(1 - correlation * correlation) * normal.Sample();
                yield return slow + noise * normal.Sample();
            }
        }

        IEnumerable<RunningMean> means = Enumerable.Range(0, 600).Select(_ => RunningMean.Of(Series(), isSeries));

        Assert.InRange(means.Average(mean => Math.Abs(mean.Mean) < mean.Interval95 ? 1 : 0), 0.92, 0.975);
    }

    [Fact]
    public void Predict_s_error_is_that_between_walks()
    {
        Scenario scenario = Sounded(2, 2) with { Surfaces = null };
        Evaluation Walk(int seed)
        {
            LinkRun run = new(new(scenario), new() { Predictor = Predictor.Hold }, threads: 0, new(IsSeries: true));
            RunSounder sounder = new(scenario, stride: 1, rounds: 1, threads: 0);
            foreach (UserBatch users in SimulatedRun.Users(scenario, 1000, seed).Pieces(1000))
            {
                sounder.Sound(users, Layout.Even(scenario)).ToList().ForEach(some => run.Serve(some.Bursts));
            }

            return run.Result;
        }

        Evaluation[] walks = [.. Enumerable.Range(1, 24).Select(Walk)];

        double between = RunningMean.Of(walks.Select(walk => walk.MeanSumRate)).StandardError * Math.Sqrt(walks.Length);
        Assert.InRange(walks.Average(walk => walk.StandardError) / between, 0.7, 1.4);
    }

    [Fact]
    public void One_sample_has_no_interval()
    {
        JsonObject json = Passml("evaluate", Shipped("hall-k4"), "--drops", "1", "--json").Json.AsObject();

        Assert.True(json.TryGetPropertyValue("standardError", out JsonNode error) && error is null);
    }

    [Fact]
    public void Moments_are_spread_over_the_time_when_someone_is_there()
    {
        // The two visits are twenty minutes apart here, and each has 25 steps.
        Write("gap2.csv", File.ReadAllText($"{Cases}/gap2.csv").Replace("T18:00", "T10:20"));

        Assert.InRange(
            Simulate(Write("gap2.json", File.ReadAllText($"{Cases}/gap2.json")), "--controller aimed --no-report")[
                "drops"
            ],
            45,
            50
        );
    }

    [Fact]
    public void A_ceiling_is_on_the_channels_that_it_bounds()
    {
        Outcome run = Simulate($"{Cases}/sit.json", "--controller ssca --effort 0.2 --steps 60 --seed 2 --no-report");

        Assert.InRange(run["meanSumRate"] / run["knownChannelMeanObjective"], 0.98, 1);
    }

    [Fact]
    public void A_report_says_once_whether_motors_pay_and_names_no_other_method()
    {
        Scenario scenario = Sounded() with { Pilots = null, Modem = new(2, 20), Motion = new(0.1, 1, 1) };
        Outcome run = Simulate(Write("room.json", scenario.ToJson()), "--steps 600 --effort 0.01");
        JsonNode motors = run.Json["motors"];
        JsonNode own = run.Json["hardware"]["points"]
            .AsArray()
            .Single(point => (double)point["period"] == 1 && (double)point["motorSpeed"] == 1);

        Assert.InRange(run["gatherSeconds"], 1, 10);
        Assert.Equal((double)motors["meanObjective"], (double)own["meanObjective"], 1e-9);
        Assert.Equal((double)motors["staticMeanObjective"], (double)run.Json["hardware"]["fixed"], 1e-9);
        Assert.True((double)motors["gatheringMeanObjective"] < (double)motors["meanObjective"]);
        Assert.Contains("Motors pay here", File.ReadAllText(In("report.html")));
        Assert.DoesNotContain("kdl", run.Errors);
    }

    [Fact]
    public void A_sweep_says_what_each_method_knew_and_what_its_array_is()
    {
        Write("room.json", Sounded().ToJson());
        string sweep = Write(
            "sweep.json",
            """{"scenario": "room.json", "methods": ["simulate-aimed", "mimo+select"], "steps": 20, "drops": 20}"""
        );

        Assert.Contains(
            "only the simulate methods use the pilots",
            Passml("sweep", sweep, "--out", Folder).Succeeded().Errors
        );
        string[] rows = File.ReadAllLines(In("results.csv"));
        Assert.Contains(",pilots,12,3,learned,", rows[1]);
        Assert.Contains(",known channel,3,3,,", rows[2]);
        Assert.Contains(
            "(3 elements, 3 radio chains), select precoder, known channel",
            File.ReadAllText(In("sweep.svg"))
        );
    }

    [TorchFact]
    public void A_short_file_of_pilots_is_too_little_to_say_whether_training_helped()
    {
        string pilots = WritePilots(Scenario.Load($"{Cases}/sit.json"), 40, In("p.npz"));

        Outcome trained = PassmlTrain(
            "train",
            "--data",
            pilots,
            "--from",
            "pretrained",
            "--steps",
            "2",
            "--out",
            In("model")
        );

        Assert.Contains("too little data to say", trained.Succeeded().Output);
    }

    private Outcome Simulate(string scenario, string options) =>
        Passml(["simulate", scenario, .. options.Split(' '), "--out", Folder, "--json"]);
}
