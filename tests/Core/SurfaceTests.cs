namespace PassML.Tests;

/// <summary>Walls, floor, ceiling and antenna patterns.</summary>
public class SurfaceTests : InFolder
{
    private static readonly Scenario Lone = IdealHall(1, 1, 1) with
    {
        Users = new() { Count = 1, Height = 1 },
    };
    private static readonly Scenario Mirror = Lone with { Surfaces = new(3) { Floor = Material.Named("metal") } };

    [Fact]
    public void A_metal_floor_adds_the_ray_to_the_user_s_image()
    {
        Complex expected =
            Entry(Lone)
            + Entry(
                Lone with
                {
                    Users = new() { Count = 1, Height = -1 },
                }
            );
        Assert.InRange((Entry(Mirror) - expected).Magnitude, 0, 3e-3 * Entry(Lone).Magnitude);
    }

    [Fact]
    public void An_obstacle_acts_on_the_paths_that_cross_it()
    {
        // The antenna is at x = 10 and the user at 3, so the reflection meets the floor at x = 5.
        Scenario With(Obstacle obstacle) => Mirror with { Obstacles = [obstacle] };
        BoxObstacle rug = new(new(4.8, 5.2), new(0, 10)) { Height = 0.1, LossDb = 200 };
        BoxObstacle screen = new(new(7, 7.1), new(0, 10)) { Height = 2.4, LossDb = 20 };
        Assert.InRange((Entry(With(rug)) - Entry(Lone)).Magnitude, 0, 1e-8 * Entry(Lone).Magnitude);
        Assert.InRange((Entry(With(screen)) - Entry(Mirror) / 10).Magnitude, 0, 1e-8 * Entry(Lone).Magnitude);
    }

    [Theory]
    [InlineData("\"surfaces\": {\"height\": 2, \"walls\": \"wood\"}", "waveguides.height", "above the ceiling")]
    [InlineData(
        "\"frequencyGHz\": 60, \"surfaces\": {\"height\": 4, \"walls\": \"brick\"}",
        "surfaces.walls",
        "40 GHz"
    )]
    [InlineData("\"surfaces\": {\"height\": 4, \"floor\": \"concret\"}", "surfaces.floor", "concrete")]
    [InlineData("\"surfaces\": {\"height\": 4}", "surfaces", "needs a material")]
    [InlineData("\"modem\": \"lte\"", "modem", "nr-256qam")]
    [InlineData("\"modem\": \"nr-256qam\", \"rateTarget\": 8", "rateTarget", "top rate")]
    [InlineData("\"csiError\": 0.1, \"pilots\": {\"period\": 1, \"delay\": 0, \"powerDbm\": 0}", "pilots", "csiError")]
    public void What_cannot_be_is_refused(string keys, string place, string cause)
    {
        const string Hall = """
            "area": {"length": 9, "width": 5}, "users": {"count": 1}, "waveguides": {"count": 1, "antennas": 2}
            """;
        Passml("evaluate", Write("room.json", $"{{{Hall}, {keys}}}")).AssertBadInput("room.json", place, cause);
    }

    [Fact]
    public void Every_way_to_place_antennas_gains_in_a_room_with_walls_and_a_pattern()
    {
        Scenario scenario = IdealHall(2, 2, 3).At(0.3, new(4, 2), new(15, 8));
        scenario = scenario with
        {
            Surfaces = new(3)
            {
                Walls = Material.Named("glass"),
                Floor = Material.Named("concrete"),
                Reflections = 1,
            },
            Waveguides = scenario.Waveguides with { CosinePattern = 2 },
        };
        string file = Write("room.json", scenario.ToJson());
        double Rate(params string[] options) =>
            Passml(["evaluate", file, "--drops", "64", "--json", .. options])["meanSumRate"];

        double even = Rate();
        Passml("place", file, "--effort", "0.01", "--drops", "64", "--out", In("x.csv")).Succeeded();
        Assert.InRange(Rate("--layout", In("x.csv")), even + 1, 100);
        Assert.InRange(Rate("--per-drop", "learned"), even + 1, 100);
        Assert.InRange(Rate("--per-drop", "search"), Rate("--per-drop", "aimed"), 100);
    }

    private static Complex Entry(Scenario scenario) =>
        new ChannelModel(scenario).Compute(Layout.Even(scenario), new(1, 1, new[] { 3.0, 5 })).Values[0];
}
