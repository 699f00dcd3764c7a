using System.Text.Json.Nodes;
using static PassML.Tests.RadioScenarios;

namespace PassML.Tests;

/// <summary>People and vehicles in the way.</summary>
public class BlockerTests
{
    private static readonly Scenario Crowded = Linked() with
    {
        Users = Linked().Users with { Bodies = true },
        Blockers =
        [
            new WalkingBlockers(10),
            new RouteBlocker([new(1, 3), new(11, 3)], Speed: 2) { Width = 1.2, Height = 2.2 },
        ],
    };

    [Fact]
    public void Shadows_match_the_NumPy_model()
    {
        JsonNode golden = Golden("hall-nr-bodies");
        Scenario hall = Scenario.Load(Shipped("hall-nr")).WithKnownChannel;
        StandingBlocker[] standing =
        [
            .. Flat(golden["blockers"])
                .Chunk(4)
                .Select(own => new StandingBlocker(new(own[0], own[1])) { Width = own[2], Height = own[3] }),
        ];
        Scenario scenario = hall with { Band = null, Users = hall.Users with { Bodies = true }, Blockers = standing };
        UserBatch users = new(3, 8);
        Flat(golden["users"]).ToArray().CopyTo(users.Data, 0);
        IEnumerable<Position> headings = Flat(golden["headings"])
            .Select(angle => new Position(Math.Cos(angle), Math.Sin(angle)));
        users.Poses = [.. headings.Chunk(8).SelectMany(drop => drop.Concat(standing.Select(blocker => blocker.At)))];

        ChannelBatch channels = new ChannelModel(scenario).Compute(
            new Layout(4, 8, [.. Flat(golden["layout"])]),
            users
        );

        IEnumerable<Complex> expected = Flat(golden["channel"])
            .Chunk(2)
            .Select(parts => new Complex(parts[0], parts[1]));
        Assert.All(expected.Zip(channels.Values.ToArray()), pair =>
            Assert.InRange(((pair.First - pair.Second) / pair.First).Magnitude, 0, 1e-7)
        );
    }

    [Fact]
    public void The_link_s_quick_shadows_are_within_2_percent_of_the_exact_ones()
    {
        Scenario scenario = Crowded with { Band = null };
        Layout layout = new GroupShapes(Linked()).At([0.2, 0.3, 0.6, 0.7, 0.3, 0.6]);
        WalkSource walks = new(scenario, 1, DropPurpose.Search);
        double[] times = [.. Enumerable.Range(0, 40).Select(round => 1 + round * 0.03)];
        (double power, double error, double shadowed) = (0, 0, 0);
        for (int number = 0; number < 30; number++)
        {
            Rng rng = new(1, number);
            BurstScene scene = new(
                scenario,
                new(scenario),
                new(walks.Walk(number, 4), Trajectory.LayoutsOf(layout, 4)),
                ref rng
            );
            Complex[] quick = new BurstTracer(scenario).Trace(scene, times, [0, 0], default).Means;
            Complex[] exact = new ChannelModel(scenario).Compute(layout, scene.PosedAt(times)).Values.ToArray();
            Complex[] clear = new ChannelModel(Linked() with { Band = null })
                .Compute(layout, scene.UsersAt(times))
                .Values.ToArray();
            power += Power(exact);
            error += Power([.. exact.Zip(quick, (a, b) => a - b)]);
            shadowed += Power([.. exact.Zip(clear, (a, b) => a - b)]);
        }

        Assert.InRange(Math.Sqrt(error / power), 0, 0.02);
        Assert.InRange(Math.Sqrt(shadowed / power), 0.15, 1);
    }

    [Fact]
    public void Bodies_follow_behind_and_a_vehicle_goes_to_and_fro()
    {
        UserBatch run = SimulatedRun.Users(Crowded, 101, seed: 1).Chunks.Single();
        Screens screens = new(Crowded);

        Assert.Equal(
            [1, 6, 11, 6, 1],
            Enumerable.Range(0, 5).Select(i => Math.Round(screens.PlaceOf(13, run, 25 * i).X, 9))
        );
        int[] moves = [.. Enumerable.Range(2, 99).Where(step => Distance(run[step - 2][0], run[step][0]) > 0.1999)];
        Assert.NotEmpty(moves);
        Assert.All(moves, step => Assert.Equal(0.2, Distance(screens.PlaceOf(0, run, step), run[step - 1][0]), 1e-3));
        Assert.InRange(
            Enumerable
                .Range(1, 100)
                .Max(step => Distance(screens.PlaceOf(3, run, step - 1), screens.PlaceOf(3, run, step))),
            0.099,
            0.101
        );
    }

    [Fact]
    public void Blockers_leave_the_users_walk_as_it_was() =>
        Assert.Equal(
            SimulatedRun.Users(Linked(), 20, 1).Chunks.Single().Data,
            SimulatedRun.Users(Crowded, 20, 1).Chunks.Single().Data
        );

    [Fact]
    public void The_search_gets_round_a_blocker()
    {
        Scenario clear = IdealHall(1, 1, 4).At(0.05, new Position(10, 8));
        Scenario blocked = clear with { Blockers = [new StandingBlocker(new(10, 7)) { Width = 0.6, Height = 2.4 }] };
        double RateOfLayoutFor(Scenario searched) =>
            Evaluator
                .Evaluate(blocked, LayoutSearch.Run(searched, new() { Effort = 0.05 }).Layout, Precoder.Mrt, 200)
                .MeanSumRate;

        Assert.True(RateOfLayoutFor(blocked) > RateOfLayoutFor(clear) + 2);
    }

    [Theory]
    [InlineData("""{"at": [30, 1]}""", "blockers[0].at")]
    [InlineData("""{"at": [3, 1], "count": 2}""", "exactly one")]
    [InlineData("""{"at": [3, 1], "speed": 2}""", "that moves")]
    [InlineData("""{"route": [[1, 1], [5, 1]]}""", "speed")]
    [InlineData("""{"route": [[1, 1], [1, 1]], "speed": 1}""", "two different corners")]
    [InlineData("""{"count": 2, "height": 5}""", "blockers[0].height")]
    public void An_impossible_blocker_is_refused(string blocker, string cause) =>
        AssertRefused(() => Scenario.Parse($"{{\"blockers\": [{blocker}], {Linked().ToJson()[1..]}"), cause);

    private static double Distance(Position from, Position to) => double.Hypot(to.X - from.X, to.Y - from.Y);
}
