namespace PassML.Tests;

/// <summary>Scenario keys in any combination either work or are refused.</summary>
public class CombinationTests : InFolder
{
    private const int Rooms = 60;

    private static readonly string[][] Keys =
    [
        ["\"access\": \"tdma\"", "\"access\": \"noma\"", "\"access\": \"noma\", \"powerShares\": [0.6, 0.3, 0.1]"],
        ["\"direction\": \"uplink\""],
        [
            "\"objective\": \"max-min\"",
            "\"objective\": \"proportional-fair\"",
            "\"objective\": \"min-power\", \"sinrTargetDb\": -3",
            "\"objective\": \"min-power\", \"sinrTargetDb\": 20",
            "\"objective\": \"outage\", \"rateTarget\": 3",
        ],
        ["\"lineOfSight\": {\"decay\": 0.2}"],
        ["\"modem\": \"nr-256qam\"", "\"surfaces\": {\"height\": 3, \"floor\": \"concrete\", \"ceiling\": \"wood\"}"],
        [
            "\"bandwidthMHz\": 500, \"subcarriers\": 3",
            "\"bandwidthMHz\": 50, \"noiseFigureDb\": 9, \"rateTargetMbps\": 100",
        ],
        ["\"csiError\": 0.05", "\"ricianFactorDb\": 10", "\"powerDbm\": -60"],
        [""" "obstacles": [{"shape": "cylinder", "centre": [4, 3], "radius": 1, "height": 2, "lossDb": 20}]"""],
    ];

    private static readonly string[][] HardwareKeys =
    [
        [
            "\"grid\": 0.5",
            "\"grid\": 2, \"switched\": true",
            "\"grid\": 0.1, \"switched\": true",
            "\"keepOut\": [[3, 4]]",
        ],
        [
            "\"feed\": 5",
            "\"segments\": {\"count\": 2}",
            "\"segments\": {\"count\": 2, \"mode\": \"aggregate\"}",
            "\"segments\": {\"count\": 2, \"mode\": \"multiplex\"}",
        ],
        ["\"radiatedShare\": 0.5", "\"pattern\": {\"cosine\": 2}"],
        ["\"lossDbPerMetre\": 0.1", "\"positionError\": 0.001"],
    ];

    private static readonly string[][] UserKeys =
    [
        [
            "\"weights\": [1, 5, 0]",
            "\"distribution\": \"trace\", \"file\": \"trace.csv\", \"varying\": true",
            "\"avoidObstacles\": true, \"distribution\": \"walk\"",
        ],
    ];

    [Fact]
    public void Each_gives_finite_feasible_results_or_exit_2()
    {
        UserBatch trace = new DropSource(IdealHall(3) with { Area = new(8, 6) }).Draw(12);
        trace.Values[4] = trace.Values[9] = Position.Absent;
        trace.Save(In("trace.csv"));
        int worked = 0;
        Assert.All(Enumerable.Range(0, Rooms), seed =>
        {
            string text = AnyScenario(new(seed));
            Exception error = Record.Exception(() =>
                worked += Try(Write("room.json", text), withPlan: seed % 6 == 0) ? 1 : 0
            );
            Assert.True(error is null, $"{error?.Message}\n{text}");
        });
        Assert.InRange(worked, Rooms / 2, Rooms - 1);
    }

    private static string AnyScenario(Random random)
    {
        string Some(string[][] groups, double chance) =>
            string.Concat(
                groups.Where(_ => random.NextDouble() < chance).Select(group => $"{group[random.Next(group.Length)]}, ")
            );
        (string keys, string hardware) = (Some(Keys, 0.35), Some(HardwareKeys, 0.4));
        (int waveguides, int antennas) = (1 << random.Next(3), 1 << random.Next(3));
        return $$"""
            { {{keys}} "area": {"length": 8, "width": 6}, "motion": {"step": 0.1, "period": 0.3, "motorSpeed": 2},
              "waveguides": { {{hardware}} "count": {{waveguides}}, "antennas": {{antennas}} },
              "users": { {{Some(UserKeys, 0.4)}} "count": 3 } }
            """;
    }

    /// <summary>The command's result, or null if it was refused as bad input.</summary>
    private static Outcome Tried(params string[] arguments)
    {
        Outcome outcome = Passml([.. arguments, "--json"]);
        return outcome.Code == 2 ? null : outcome.Succeeded();
    }

    /// <summary>Each figure that a command reports must be what evaluate finds for the layouts that it wrote.</summary>
    private bool Try(string scenarioFile, bool withPlan)
    {
        string[] drops = ["--drops", "9", "--held-out"];
        Outcome even = Tried(["evaluate", scenarioFile, .. drops]);
        if (even is null)
        {
            return false;
        }

        // Reading a layout back also checks that it is feasible.
        void AssertConfirmed(Outcome reported, params string[] arguments)
        {
            Outcome evaluated = Passml([
                "evaluate",
                scenarioFile,
                .. arguments,
                "--method",
                (string)reported.Json["precoder"],
                "--json",
            ]);
            Assert.Equal(evaluated["meanSumRate"], reported["meanSumRate"], 1e-9);
            Assert.Equal(evaluated["meanObjective"], reported["meanObjective"], 1e-9);
        }

        Outcome placed = Passml(
            "place",
            scenarioFile,
            "--effort",
            "0.0001",
            "--iterations",
            "2",
            "--drops",
            "9",
            "--out",
            In("one.csv"),
            "--json"
        );
        Assert.Equal(even["meanSumRate"], placed["evenMeanSumRate"], 1e-9);
        AssertConfirmed(placed, [.. drops, "--layout", In("one.csv")]);
        foreach (string method in Names.All<PerDropMethod>())
        {
            string[] effort = method == "search" ? ["--effort", "0.0001"] : [];
            string[] arguments = ["place", scenarioFile, "--per-drop", "--method", method, .. effort, "--drops", "2"];
            if (Tried([.. arguments, "--out", In("each.npz")]) is { } each)
            {
                AssertConfirmed(each, "--drops", "2", "--layout", In("each.npz"));
            }
        }

        PassmlTrain("dataset", scenarioFile, "--drops", "20", "--layouts", "mixed", "--out", In("data.npz"))
            .Succeeded();
        Outcome simulated = Tried(
            "simulate",
            scenarioFile,
            "--steps",
            "7",
            "--effort",
            "0.0001",
            "--no-report",
            "--out",
            In("run")
        );
        Assert.Equal(
            FeasibleSet.All(Scenario.Load(scenarioFile)).All(feasible => feasible.IsWhole),
            simulated is not null
        );
        if (simulated is not null)
        {
            AssertConfirmed(simulated, "--users", In("run/users.npy"), "--layout", In("run/layouts.npy"));
        }

        if (withPlan)
        {
            Outcome plan = Passml(
                "plan",
                scenarioFile,
                "--effort",
                "0.0001",
                "--drops",
                "9",
                "--out",
                In("plan"),
                "--json"
            );
            AssertConfirmed(plan, [.. drops, "--layout", In("plan/layout.csv")]);
        }

        return true;
    }
}
