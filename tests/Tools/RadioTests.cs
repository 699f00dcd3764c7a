using System.Text.Json.Nodes;
using PassML.Studies;
using static PassML.Tests.RadioScenarios;

namespace PassML.Tests;

/// <summary>The commands, in a room with pilots.</summary>
public class RadioTests : InFolder
{
    private static readonly Scenario Hall = Sounded();

    [Fact]
    public void Pilots_cost_rate_and_their_duration_costs_its_share()
    {
        Outcome sounded = Simulate(Hall);
        Assert.Equal(Simulate(Hall with { Pilots = null })["meanSumRate"], sounded["knownChannelMeanObjective"], 1.0);
        Assert.InRange(sounded["meanSumRate"] / sounded["knownChannelMeanObjective"], 0.6, 0.97);
        Assert.Equal(sounded["meanSumRate"], Simulate(Hall, "--threads", "1")["meanSumRate"]);
        Assert.Equal(
            0.75 * sounded["meanSumRate"],
            Simulate(Hall with { Pilots = Hall.Pilots with { Duration = 0.0005 } })["meanSumRate"],
            1e-9
        );
    }

    [Fact]
    public void Strong_pilots_at_once_give_the_rate_of_a_known_channel()
    {
        Outcome ideal = Simulate(
            Hall with
            {
                Pilots = new(Period: 1e-6, Delay: 0, PowerDbm: 80),
            },
            "--predictor",
            "hold"
        );
        Assert.Equal(1, ideal["meanSumRate"] / ideal["knownChannelMeanObjective"], 0.02);
    }

    [Fact]
    public void A_sweep_gives_what_simulate_gives()
    {
        Write("room.json", Hall.ToJson());
        string sweep = Write(
            "sweep.json",
            """
            {"scenario": "room.json", "steps": 100, "grid": {"pilots.period": [0.002]},
             "methods": ["simulate-aimed", "simulate-aimed+prony"]}
            """
        );
        SweepRun run = new(Sweep.Load(sweep), In("sweep"));
        run.Compute(Shard.Whole, default);
        Assert.Equal(
            [Simulate(Hall)["meanSumRate"], Simulate(Hall, "--predictor", "prony")["meanSumRate"]],
            run.Rows().Select(row => row["meanSumRate"])
        );
    }

    [Theory]
    [InlineData("npz")]
    [InlineData("mat")]
    [InlineData("h5")]
    public void Predict_writes_the_beamformers_of_each_moment_of_a_dataset(string format)
    {
        string scenarioFile = Write("room.json", Hall.ToJson());
        string data = WritePilots(Hall, 12, In($"pilots.{format}"));
        Outcome outcome = Passml("predict", scenarioFile, data, "--out", In("w.npy"), "--json");

        PilotExample[] moments = Moments(Hall, 12);
        Complex[][] expected = [.. moments.Select(example => Beamformers(Hall, Predictor.Learned, example.History))];
        Assert.Equal(
            moments.Zip(expected).Average(pair => Rate(pair.First, pair.Second)),
            outcome["meanSumRate"],
            1e-9
        );
        double[] parts = Parts([.. expected.SelectMany(w => w)]);
        byte[] written = File.ReadAllBytes(In("w.npy"))[^(parts.Length * sizeof(double))..];
        AssertClose(parts, written.Chunk(sizeof(double)).Select(bytes => BitConverter.ToDouble(bytes)), 1e-9);
        Passml("predict", Write("other.json", Sounded(users: 2).ToJson()), data, "--out", In("w.npy"))
            .AssertBadInput("pilots", "user");
    }

    [Fact]
    public void A_dataset_of_pilots_has_the_moments_of_the_default_controller()
    {
        Scenario small = Sounded(1, 1) with { Surfaces = null };
        PassmlTrain(
                "dataset",
                Write("room.json", small.ToJson()),
                "--pilots",
                "--drops",
                "12",
                "--seed",
                "4",
                "--out",
                In("p.npz")
            )
            .Succeeded();

        using PilotFile file = new(In("p.npz"), small, new());
        Assert.Equal(
            SimulatedRun.Moments(small, 12, seed: 4, threads: 0, default).SelectMany(moment => moment.History.Pilots),
            file.Moments().SelectMany(moment => moment.History.Pilots)
        );
    }

    [Theory]
    [InlineData("place", "layout.csv")]
    [InlineData("plan", "plan")]
    public void Place_and_plan_search_and_measure_with_the_stated_predictor(string command, string output)
    {
        Outcome Run(Scenario scenario, params string[] more) =>
            Passml([
                command,
                Write("room.json", scenario.ToJson()),
                "--effort",
                "0.005",
                "--drops",
                "200",
                "--out",
                In(output),
                "--json",
                .. more,
            ]);
        double Delivered(params string[] more) => Run(Linked() with { Band = null }, more)["geometricMeanRate"];

        Assert.True(Delivered("--predictor", "hold") < 0.9 * Delivered("--model", Repo("models/predictor.onnx")));
        Run(IdealHall(), "--predictor", "hold").AssertBadInput("pilots");
        Run(Hall with { Users = new() { Count = 3 } }, "--predictor", "hold").AssertBadInput("users who walk");
    }

    [Fact]
    public void The_search_and_the_default_controller_run_the_stated_predictor()
    {
        Scenario small = Sounded(1, 1) with { Surfaces = null };
        BaseStation broken = new() { Predictor = Predictor.Own("broken", _ => throw new InputException("it was run")) };

        AssertRefused(() => LayoutSearch.Run(small, new() { BaseStation = broken }), "it was run");
        AssertRefused(
            () => Controller.Create(ControllerKind.Learned, small, new() { BaseStation = broken }),
            "it was run"
        );
    }

    /// <summary>This forecaster's variances would be negative for a time before its last row.</summary>
    [Fact]
    public void A_report_asks_a_predictor_of_one_s_own_only_for_later_times()
    {
        Scenario room = Sounded(users: 1, waveguides: 1);
        Studies.Simulation run = new(room, Folder)
        {
            Layout = Layout.Even(room),
            Predictor = Predictor.Own("mine", shape => new HoldForecaster(shape)),
            Steps = 4,
        };
        Assert.Equal("mine", (string)run.Run(new(default)).Json["predictor"]);
        Assert.True(File.Exists(In("forecast.png")));
    }

    [Fact]
    public void The_report_has_each_predictor_at_each_period_under_its_ceiling()
    {
        JsonNode run = Passml(
            "simulate",
            Write("room.json", Hall.ToJson()),
            "--steps",
            "60",
            "--effort",
            "0.005",
            "--out",
            Folder,
            "--json"
        ).Json;
        var curves = run["pilots"]
            ["points"]
            .AsArray()
            .GroupBy(
                point => ((string)point["antennas"], (string)point["predictor"]),
                point => (double)point["meanObjective"]
            )
            .ToArray();
        Assert.Equal(8, curves.Length);
        Assert.All(curves, curve =>
        {
            double ceiling = (double)run["pilots"][curve.Key.Item1 == "following" ? "knownFollowing" : "knownFixed"];
            Assert.InRange(curve.First(), 1.1 * curve.Last(), ceiling);
        });
        Assert.All((string[])["pilots.png", "forecast.png"], figure => Assert.True(File.Exists(In(figure))));
        Assert.DoesNotContain("{{", File.ReadAllText(In("report.html")));
    }

    [Fact]
    public void What_does_not_go_with_pilots_is_refused_or_said()
    {
        Simulate(Hall, "--method", "zf").AssertBadInput("pilots", "zf");
        Simulate(Hall with { Pilots = null }, "--predictor", "prony").AssertBadInput("pilots", "is needed");
        Simulate(Hall with { Users = new() { Count = 3 } }).AssertBadInput("pilots", "drawn anew");
        Assert.Contains(
            "known exactly",
            Passml("evaluate", Write("room.json", Hall.ToJson()), "--drops", "9").Succeeded().Errors
        );
        Assert.Contains(
            "trained",
            Simulate(Hall with { Pilots = Hall.Pilots with { Period = 0.05 } }).Succeeded().Errors
        );
    }

    private Outcome Simulate(Scenario scenario, params string[] more) =>
        Passml([
            "simulate",
            Write("run.json", scenario.ToJson()),
            "--controller",
            "aimed",
            "--steps",
            "100",
            "--no-report",
            "--out",
            In("out"),
            "--json",
            .. more,
        ]);
}
