using System.Text.Json.Nodes;
using PassML.Studies;
using static PassML.Tests.RadioScenarios;

namespace PassML.Tests;

/// <summary>What a report says of PASS against its rivals, and of motors.</summary>
public class VerdictTests : InFolder
{
    private static readonly Scenario Desks = Sounded(2, 2).At(0, new(9, 2), new(11, 5)) with
    {
        Surfaces = null,
        PowerDbm = -10,
    };

    private static readonly string[] Quick = ["--predictor", "hold", "--effort", "0.02", "--json"];

    /// <summary>Groups aimed at two desks beat plain antennas, unless the waveguides swallow the signal.</summary>
    [Fact]
    public void The_verdict_turns_at_the_loss_that_it_states()
    {
        JsonNode Verdict(double lossDbPerMetre)
        {
            Scenario lossy = Desks with { Waveguides = Desks.Waveguides with { LossDbPerMetre = lossDbPerMetre } };
            JsonNode plan = Plan(lossy).Json;
            IEnumerable<JsonNode> equals = plan["rivals"].AsArray().Where(rival => (int)rival["radioChains"] == 2);
            double pass = (double)(plan["following"]?["meanObjective"] ?? plan["results"][0]["deliveredMeanObjective"]);
            Assert.Equal(
                pass - equals.Max(rival => (double)rival["meanObjective"]),
                (double)plan["verdict"]["gain"],
                1e-9
            );
            return plan["verdict"];
        }

        JsonNode lossless = Verdict(0);
        double turn = (double)lossless["breakEvenLossDbPerMetre"];
        JsonNode beyond = Verdict(1.5 * turn);

        Assert.StartsWith("PASS is worth it here", (string)lossless["text"]);
        Assert.Equal("wins", (string)Verdict(0.6 * turn)["pass"]);
        Assert.StartsWith("PASS is not worth it here", (string)beyond["text"]);
        Assert.InRange((double)beyond["breakEvenLossDbPerMetre"] / turn, 0.8, 1.25);
    }

    /// <summary>People who sit for minutes could be followed by any motor that had a free start.</summary>
    [Theory]
    [InlineData(2, true)]
    [InlineData(0.001, false)]
    public void A_plan_counts_on_motors_only_if_they_can_get_there(double motorSpeed, bool hasMotors)
    {
        Scenario room = Sounded(1, 1) with
        {
            Surfaces = null,
            Motion = new(0.1, 1, motorSpeed),
            Users = new() { Count = 1, Distribution = new WalkUsers(Pause: 300) },
        };
        Assert.Equal(hasMotors, ((string)Plan(room).Json["verdict"]["text"]).Contains("with motors"));
    }

    /// <summary>A room that is fed at its far end is the mirror image of one that is fed at x = 0.</summary>
    [Fact]
    public void Antennas_follow_as_well_before_a_feed_as_after_it()
    {
        double Followed(double feed)
        {
            Scenario room = Sounded(1, 1) with { Surfaces = null, PowerDbm = -10 };
            Installation motors = new(room.Waveguides with { Feed = [feed] }, Layout.Even(room)) { Following = new() };
            return new WalkSource(room, 1, DropPurpose.Evaluation)
                .Deliver(motors, new(), 150, default)
                .Result.MeanSumRate;
        }

        Assert.All(new[] { 6.0, 12 }, feed => Assert.InRange(Followed(feed) / Followed(0), 0.96, 1.04));
    }

    [Theory]
    [InlineData(0.5, 0.1, 1)]
    [InlineData(-0.5, 0.1, -1)]
    [InlineData(0.5, 5, 0)]
    [InlineData(0.1, 0.01, 0)]
    public void A_gain_counts_if_it_is_clear_and_not_negligible(double gain, double spread, int lead) =>
        Assert.Equal(lead, Verdict.LeadOf(RunningMean.Of([gain - spread, gain, gain, gain + spread]), rival: 10));

    [Fact]
    public void A_plan_names_each_person_of_a_trace_and_ends_with_how_the_file_was_read()
    {
        // Two places serve three people. Ann walks under the feeds, and the others take turns in the far corner.
        string Rows(int step) =>
            $"{step * 100},Ann <b>,{2 + Math.Sin(step / 9.0):F2},2\n"
            + (
                step % 300 < 290
                    ? $"{step * 100},{(step < 600 ? "Bo" : "007")},11.5,{6 + 0.5 * Math.Sin(step / 7.0):F2}\n"
                    : ""
            );
        Write("people.csv", "time,user,x,y\n" + string.Concat(Enumerable.Range(0, 1200).Select(Rows)));
        JsonNode room = JsonNode.Parse((Linked() with { PowerDbm = -5, RateTargetMbps = 150, Nr = new() }).ToJson());
        room["users"] = JsonNode.Parse(
            """{"distribution": "trace", "file": "people.csv", "varying": true, "height": 1}"""
        );
        room["waveguides"]["positionError"] = 0.001;

        JsonNode plan = Passml(["plan", Write("room.json", room.ToJsonString()), "--out", In("o"), .. Quick]).Json;

        JsonArray people = plan["users"].AsArray();
        Assert.Equal(["007", "Ann <b>", "Bo"], people.Select(person => (string)person["name"]).Order());
        JsonNode pass = plan["following"] ?? plan;
        double Total(string key) => people.Sum(person => (int)person["drops"] * (double)person[key]);
        Assert.Equal((double)pass["meanSumRateMbps"] * (int)pass["drops"], Total("meanRateMbps"), 1e-6);
        Assert.Equal(
            (double)pass["rateTargetShare"],
            Total("rateTargetShare") / people.Sum(person => (int)person["drops"]),
            1e-9
        );
        Assert.Equal((int)pass["drops"], (int)people.Single(person => (string)person["name"] == "Ann <b>")["drops"]);

        string page = File.ReadAllText(In("o/report.html"));
        Assert.Matches(
            @"(?s)Is PASS worth it.*<td>Ann &lt;b&gt;</td>.*Across the "
                + @"floor.*<td>0</td><td>\d+</td>.*Advance.*assumed.*passml plan .*--predictor=hold.*How the "
                + @"files were read.*people\.csv",
            page
        );
        Assert.DoesNotMatch(@"class=""warning"">[^<]*people\.csv", page);
    }

    [Fact]
    public void The_map_shows_what_someone_who_sits_there_is_delivered()
    {
        Scenario room = Sounded(1, 1).At(0, new Position(2, 2)) with { Surfaces = null, PowerDbm = -10 };
        Installation head = Installation.OfElements(room, [new(3, 2)]);
        double[,] map = new DeliveredMap(room, new(), bursts: 2000, meanUsers: 1).Of(head, default);

        Assert.All(new Position[] { new(3, 2), new(9, 5), new(6, 1.5) }, seat =>
        {
            double delivered = new WalkSource(room.At(0, seat), 1, DropPurpose.Evaluation)
                .Deliver(head, new(), 2, default)
                .Result.MeanSumRate;
            Assert.Equal(
                delivered,
                map[(int)(seat.Y / 7 * map.GetLength(0)), (int)(seat.X / 12 * map.GetLength(1))],
                0.1
            );
        });
    }

    [Theory]
    [InlineData("static", false)]
    [InlineData("aimed", true)]
    public void Motors_are_studied_on_the_page_only_if_they_move(string controller, bool isStudied)
    {
        Scenario room = Sounded(2, 2) with { Surfaces = null, Blockers = [new WalkingBlockers(3)] };
        Passml([
                "simulate",
                Write("room.json", room.ToJson()),
                "--controller",
                controller,
                "--steps",
                "12",
                "--out",
                In("o"),
                .. Quick,
            ])
            .Succeeded();
        string page = File.ReadAllText(In("o/report.html"));

        Assert.Equal(isStudied, page.Contains("How fast must the hardware be"));
        Assert.Equal(isStudied, page.Contains("PASS with a fixed layout"));
        Assert.Equal(
            3,
            System.Text.RegularExpressions.Regex.Count(
                page,
                $"fill=\"{Panel.BlockerColour.ToHex()}\" stroke=\"#fff\"><animate"
            )
        );
    }

    [Theory]
    [InlineData(2, true)]
    [InlineData(0.001, false)]
    public void The_default_controller_follows_only_with_motors_that_keep_up(double motorSpeed, bool follows)
    {
        Scenario scenario = Sounded(1, 1) with { Surfaces = null, Motion = new(0.1, 0.5, motorSpeed) };

        Controller chosen = Controller.Create(ControllerKind.Learned, scenario, new() { Effort = 0.02 });

        Assert.Equal(follows, chosen is LearnedController);
    }

    [Fact]
    public void Variants_that_differ_in_their_station_are_sent_the_same_pilots()
    {
        Scenario scenario = Sounded(2, 2);
        UserBatch users = SimulatedRun.Users(scenario, 20, seed: 1).Chunks.Single();
        Layout even = Layout.Even(scenario);
        Variant hold = new(scenario, _ => even, new() { Predictor = Predictor.Hold }, Moments: 10);
        Variant twin = hold with { Station = new() { Predictor = Predictor.Hold.Called("twin") } };
        Variant apart = twin with { Antennas = _ => Layout.Even(scenario) };

        SideBySide runs = SideBySide.Run([hold, twin, apart], users, threads: 1);

        Assert.Equal(runs[hold].Latest, runs[twin].Latest);
        Assert.Equal(runs[hold].Latest, runs[apart].Latest);
    }

    private Outcome Plan(Scenario scenario) =>
        Passml(["plan", Write("room.json", scenario.ToJson()), "--drops", "200", "--out", In("o"), .. Quick]);
}
