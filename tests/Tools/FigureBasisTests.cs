using System.Text.Json.Nodes;

namespace PassML.Tests;

/// <summary>
/// A figure says what it rests on: its interval, its length, its unit, and the steps that it was searched on.
/// </summary>
public class FigureBasisTests : InFolder
{
    private static readonly string Cases = Repo("tests/Data/cases/link");

    [Fact]
    public void A_short_run_gives_no_verdict_and_its_advice_works()
    {
        Outcome run = Run("simulate short.json --layout lshort.csv --predictor wiener --effort 0.01 --steps 50");
        string page = File.ReadAllText(In("report.html"));
        Assert.Contains("Too short to say whether PASS is worth it", page);
        Assert.DoesNotContain("is worth it here:", page);
        Assert.False((bool)run.Json["enoughDataToSay"]);

        // The report also says how it was made.
        Assert.Contains("is the one that was given", page);
        Assert.Matches("passml simulate .*--layout=.*--predictor=wiener.*--steps=50", page);

        string steps = System.Text.RegularExpressions.Regex.Match(run.Errors, @"(\d+) steps or more").Groups[1].Value;
        Assert.DoesNotContain(
            "too little of the room",
            Run($"simulate short.json --layout lshort.csv --predictor hold --no-report --steps {steps}")
                .Succeeded()
                .Errors
        );
    }

    [Fact]
    public void A_weighted_sum_is_never_given_in_Mbit_per_second()
    {
        string[] arguments = Words("simulate weights.json --layout l22.csv --predictor hold --effort 0.01 --steps 4");
        string text = Passml(arguments).Succeeded().Output;
        double sum = (double)JsonNode.Parse(File.ReadAllText(In("results.json")))["meanSumRateMbps"];

        Assert.Contains("weighted sum rate (bit/s/Hz)", text);
        Assert.Matches($@"The users get {sum:F0} ± \d+ Mbit/s in all", text);
    }

    [Fact]
    public void A_plan_has_enough_bursts_calls_them_so_and_claims_no_gain_inside_its_interval()
    {
        // With one antenna that cannot leave the middle, the search has nothing to gain.
        Scenario route = Scenario.Load($"{Cases}/route.json");
        Write(
            "room.json",
            (
                route with
                {
                    Surfaces = null,
                    Waveguides = route.Waveguides with
                    {
                        Antennas = 1,
                        MountingPoints =
                        [
                            [4],
                            [4.001],
                        ],
                    },
                }
            ).ToJson()
        );
        Outcome run = Run($"plan {In("room.json")} --effort 0.002 --drops 200 --no-baselines --predictor hold");
        string page = File.ReadAllText(In("report.html"));

        Assert.Equal(30, run["drops"]);
        Assert.Contains("measured on 30 bursts", run.Errors);
        Assert.Contains("30 unseen bursts", page);
        Assert.Contains("no clear difference", page);
        Assert.Equal(run["objectiveInterval95"] * 100, run["geometricMeanRateMbpsInterval95"], 1e-9);
        Assert.NotEqual(run["interval95"], run["objectiveInterval95"]);
        Assert.Contains("geometricMeanRateInterval95", File.ReadLines(In("results.csv")).First());
    }

    [Fact]
    public void A_sweep_gives_kdl_its_predictor_and_each_row_the_interval_that_is_drawn()
    {
        Write(
            "sweep.json",
            $$"""{"scenario": "{{Cases}}/small.json", "methods": ["simulate-aimed+kdl"], "steps": 3}"""
        );
        Dictionary<string, string> Row(string predictor)
        {
            Run($"sweep {In("sweep.json")} --predictor {predictor}").Succeeded();
            string[][] lines = [.. File.ReadLines(In("results.csv")).Select(line => line.Split(','))];
            return lines[0].Zip(lines[1]).ToDictionary();
        }

        (Dictionary<string, string> hold, Dictionary<string, string> wiener) = (Row("hold"), Row("wiener"));
        Assert.Equal(("hold", "wiener"), (hold["predictor"], wiener["predictor"]));
        Assert.NotEqual(hold["meanObjective"], wiener["meanObjective"]);
        Assert.NotEqual("", hold["objectiveInterval95"]);
        Assert.Equal("false", hold["enoughDataToSay"]);

        // A run that computes nothing still says what qualifies the stored figures.
        Assert.Contains("too short", Run($"sweep {In("sweep.json")} --predictor hold").Errors);
    }

    [Fact]
    public void A_sweep_says_which_axis_changes_nothing()
    {
        Write(
            "sweep.json",
            $$"""
            {"scenario": "{{Cases}}/small.json", "methods": ["even"], "drops": 9,
             "grid": {"pilots.period": [0.002, 0.004], "powerDbm": [0, 5]} }
            """
        );
        string errors = Run($"sweep {In("sweep.json")}").Succeeded().Errors;
        Assert.Contains("'pilots.period' has no effect", errors);
        Assert.DoesNotContain("'powerDbm' has no effect", errors);
    }

    [Theory]
    [InlineData("--controller static --effort 0.002", true)]
    [InlineData("--controller aimed", false)]
    public void A_run_says_if_its_trace_was_searched(string options, bool isSearched)
    {
        Outcome run = Run($"simulate l00-control.json {options} --predictor hold --no-report --steps 2");
        Assert.Equal(isSearched, (bool)run.Json["searchedOnScoredSteps"]);
        Assert.Equal(isSearched, run.Errors.Contains("that are then scored"));
    }

    [Fact]
    public void A_layout_for_each_step_gives_the_run_that_made_it_unless_the_motors_are_too_slow()
    {
        const string Quick = "--predictor hold --no-report";
        double followed = Run($"simulate small.json --controller aimed --steps 14 {Quick}")["meanObjective"];
        File.Move(In("layouts.npy"), In("given.npy"));
        Assert.Equal(followed, Run($"simulate small.json --layout {In("given.npy")} {Quick}")["meanObjective"], 1e-9);

        Write("slow.json", File.ReadAllText($"{Cases}/small.json").Replace("\"motorSpeed\": 2", "\"motorSpeed\": 1"));
        Run($"simulate {In("slow.json")} --layout {In("given.npy")} {Quick}")
            .AssertBadInput("given.npy", "step 1", "motorSpeed");
    }

    [Fact]
    public void A_tracker_s_short_gaps_are_bridged()
    {
        Outcome run = Run("simulate tr-drop.json --layout l22.csv --predictor hold --no-report --steps 20");
        Assert.Equal(2, run["meanUsers"]);
        Assert.Contains("short gaps", run.Errors);
    }

    /// <summary>User 7 is missing from frames 4 and 5, and comes back this far along.</summary>
    [Theory]
    [InlineData("frame", 1, 0.6, 4)]
    [InlineData("time", 0.1, 0.6, 4)]
    [InlineData("frame", 1, 5, 2)]
    [InlineData("time", 0.1, 5, 2)]
    public void A_number_that_changes_hands_is_two_people(string clock, double tick, double metres, int presentInGap)
    {
        IEnumerable<string> rows =
            from frame in Enumerable.Range(0, 10)
            from user in frame is 4 or 5 ? [3] : (int[])[3, 7]
            select $"{Math.Round(frame * tick, 1)},{user},{1 + (user == 7 && frame > 5 ? metres : 0)},{user - 2}";
        Write("tr-drop.csv", $"{clock},user,x,y\n{string.Join('\n', rows)}\n");
        Scenario room = Scenario.Load(Write("room.json", File.ReadAllText($"{Cases}/tr-drop.json")));

        UserBatch steps = ((TraceUsers)TraceSource.OnSteps(room).Users.Distribution).Drops;
        Assert.Equal((10, presentInGap), (steps.Drops, steps.CountPresent(4) + steps.CountPresent(5)));
    }

    [Fact]
    public void A_number_that_changes_hands_with_no_gap_is_two_people_too()
    {
        IEnumerable<string> rows = Enumerable.Range(0, 10).Select(frame => $"{frame},7,{(frame < 5 ? 1 : 6)},1");
        Write("tr-drop.csv", $"frame,user,x,y\n{string.Join('\n', rows)}\n");
        Scenario room = Scenario.Load(Write("room.json", File.ReadAllText($"{Cases}/tr-drop.json")));
        UserBatch steps = ((TraceUsers)TraceSource.OnSteps(room).Users.Distribution).Drops;
        Assert.Equal([0, 1, 2, 3, 5, 6, 7, 8, 9], steps.OccupiedDrops());
    }

    [Fact]
    public void One_stray_frame_number_does_not_stretch_a_run()
    {
        IEnumerable<string> rows = Enumerable.Range(0, 20).Select(i => $"{(i == 9 ? 81 : 10 * i)},0,1,1");
        Write("tr-drop.csv", $"frame,user,x,y\n{string.Join('\n', rows)}\n");
        Scenario room = Scenario.Load(Write("room.json", File.ReadAllText($"{Cases}/tr-drop.json")));
        Assert.Equal(20, SimulatedRun.CountSteps(TraceSource.OnSteps(room), null));
    }

    [Fact]
    public void Frames_that_a_lone_track_skips_keep_their_time()
    {
        Write("tr-drop.csv", "frame,user,x,y\n0,0,1,1\n1,0,1.1,1\n4,0,1.4,1\n5,0,1.5,1\n");
        Scenario room = Scenario.Load(
            Write("room.json", File.ReadAllText($"{Cases}/tr-drop.json").Replace("\"varying\": true", "\"count\": 1"))
        );
        UserBatch steps = ((TraceUsers)TraceSource.OnSteps(room).Users.Distribution).Drops;
        AssertClose([1, 1.1, 1.2, 1.3, 1.4, 1.5], steps.Values.ToArray().Select(user => user.X), 1e-9);
    }

    [Theory]
    [InlineData("simulate huge.json --steps 2")]
    [InlineData("plan huge.json")]
    public void A_link_that_is_too_large_is_refused_with_the_limit(string command) =>
        Run(command).AssertBadInput("huge.json", "subcarriers", "limit of 65536");

    private string[] Words(string line) =>
        [.. line.Split(' ').Select(word => File.Exists($"{Cases}/{word}") ? $"{Cases}/{word}" : word), "--out", Folder];

    private Outcome Run(string line) => Passml([.. Words(line), "--json"]);
}
