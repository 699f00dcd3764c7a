using System.Text.Json.Nodes;
using PassML.Studies;

namespace PassML.Tests;

public class SimulationTests : InFolder
{
    private static readonly Motion Usual = new(Step: 0.1, Period: 1, MotorSpeed: 2) { PositioningError = 0.1 };

    private static Scenario Walking(Motion motion) =>
        IdealHall(3, 3, 4) with
        {
            Users = new() { Count = 3, Distribution = new WalkUsers() },
            Motion = motion,
        };

    private static UserBatch Walk(Scenario scenario, int steps) =>
        new Simulation(scenario, "").Users(steps).Chunks.Single();

    /// <summary>The static and the learned controller search with the same small effort.</summary>
    private static LayoutBatch Steer(Scenario scenario, UserBatch users, ControllerKind kind)
    {
        ControllerOptions light = new() { Effort = kind == ControllerKind.Static ? 0.005 : 0.025 };
        return new ControlLoop(scenario, Controller.Create(kind, scenario, light)).Run(users, default);
    }

    /// <summary>The mean sum rate of the second half.</summary>
    private static double Late(Scenario scenario, UserBatch users, ControllerKind kind)
    {
        ChannelBatch channels = new ChannelModel(scenario).ComputeEach(Steer(scenario, users, kind), users);
        return SumRates(Precoder.Select, channels, scenario.Link).Skip(users.Drops / 2).Average();
    }

    [Theory]
    [InlineData(ControllerKind.Learned, 1, 2)]
    [InlineData(ControllerKind.Learned, 0.25, 0.3)]
    [InlineData(ControllerKind.Aimed, 0.1, 5)]
    [InlineData(ControllerKind.Ssca, 2, 0.001)]
    public void Every_step_is_feasible_within_the_motors_speed_and_blind_to_the_future(
        ControllerKind kind,
        double period,
        double speed
    )
    {
        Scenario scenario = Walking(Usual with { Period = period, MotorSpeed = speed });
        UserBatch users = Walk(scenario, 120);
        LayoutBatch layouts = Steer(scenario, users, kind);
        Assert.Equal(Layout.Even(scenario).Positions, layouts[0]);
        Assert.All(Enumerable.Range(0, 120), step => Assert.True(layouts.LayoutOf(step).IsFeasible(scenario)));
        double furthest = layouts.Data.Zip(layouts.Data.Skip(12), (from, to) => Math.Abs(to - from)).Max();
        Assert.InRange(furthest, 1e-9, speed * 0.1 + 1e-12);

        users.Values[(60 * 3)..].Fill(new(1, 1));
        LayoutBatch other = Steer(scenario, users, kind);
        Assert.Equal(layouts.Data[..(61 * 12)], other.Data[..(61 * 12)]);
        Assert.NotEqual(layouts.Data, other.Data);
    }

    [Fact]
    public void Following_pays_with_good_hardware_and_costs_little_with_bad()
    {
        Scenario scenario = Walking(Usual);
        UserBatch users = Walk(scenario, 2000);
        double held = Late(scenario, users, ControllerKind.Static);
        Assert.True(
            Late(scenario, users, ControllerKind.Learned)
                > Math.Max(1.15 * held, Late(scenario, users, ControllerKind.Aimed))
        );
        Assert.InRange(Late(Walking(Usual with { Period = 50 }), users, ControllerKind.Learned) / held, 0.98, 1.05);
        Assert.InRange(
            Late(Walking(Usual with { PositioningError = 30 }), users, ControllerKind.Learned) / held,
            0.98,
            1.05
        );
    }

    [Fact]
    public void Walkers_keep_their_speed_and_stay_in_the_room()
    {
        Position[] track = [.. Walk(Walking(Usual), 5000).Values.ToArray().Where((_, i) => i % 3 == 0)];
        double[] strides = [.. track.Zip(track.Skip(1), (a, b) => double.Hypot(a.X - b.X, a.Y - b.Y))];
        Assert.Equal(0.1, strides.Max(), 1e-9);
        Assert.InRange(strides.Count(stride => stride == 0) / 5000.0, 0.1, 0.3); // 2 s in a leg of about 10
        Assert.All(track, place => Assert.True(place is { X: >= 0 and <= 20, Y: >= 0 and <= 10 }));
    }

    [Fact]
    public void The_files_hold_the_run_and_are_the_same_at_any_thread_count()
    {
        string scenarioFile = Write("room.json", (Walking(Usual) with { Name = "<script>{{film}}" }).ToJson());
        Outcome Simulate(string folder, params string[] more) =>
            Passml([
                "simulate",
                scenarioFile,
                "--steps",
                "150",
                "--effort",
                "0.01",
                "--out",
                In(folder),
                "--json",
                .. more,
            ]);
        JsonNode run = Simulate("a").Json;
        Simulate("b", "--threads", "1", "--no-report").Succeeded();
        Assert.Equal(File.ReadAllBytes(In("a/layouts.npy")), File.ReadAllBytes(In("b/layouts.npy")));

        Outcome again = Passml(
            "evaluate",
            scenarioFile,
            "--users",
            In("a/users.npy"),
            "--layout",
            In("a/layouts.npy"),
            "--json"
        );
        Assert.Equal((double)run["meanSumRate"], again["meanSumRate"], 1e-9);
        // The stored steps are found to be alike, so both commands give the wider error of a series.
        Assert.Equal((double)run["standardError"], again["standardError"], 1e-9);
        Assert.Equal(15, (int)run["decisions"]);
        Assert.True((double)run["hardware"]["exact"] > (double)run["meanSumRate"]);

        string page = File.ReadAllText(In("a/report.html"));
        Assert.Contains("<animate", page);
        Assert.Contains("&lt;script&gt;{{film}}", page);
        Assert.DoesNotContain("<script", page);
    }

    [Theory]
    [InlineData("", "motion", "is needed")]
    [InlineData(""", "motion": {"step": 0, "period": 1, "motorSpeed": 1}""", "motion.step", "must be from")]
    [InlineData(""", "motion": {"step": 1, "period": 0.5, "motorSpeed": 1}""", "motion.period", "shorter")]
    [InlineData(""", "motion": {"step": 1, "period": 1, "motorSpeed": -1}""", "motion.motorSpeed", "negative")]
    [InlineData(""", "motion": {"step": 1, "period": 1, "motorSpeed": 1}""", "waveguides", "in transit")]
    public void Impossible_motion_is_refused(string motion, string place, string cause)
    {
        const string Hall = """ "area": {"length": 9, "width": 5}, "users": {"count": 1, "distribution": "walk"}""";
        const string Guides = """ "waveguides": {"count": 1, "antennas": 2, "grid": 0.5}""";
        Passml("simulate", Write("room.json", $"{{{Hall},{Guides}{motion}}}"), "--out", In("out"))
            .AssertBadInput("room.json", place, cause);
        Assert.False(Directory.Exists(In("out")));
    }
}
