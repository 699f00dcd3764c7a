using CsCheck;

namespace PassML.Tests;

public class ChannelTests
{
    [Fact]
    public void The_kernel_equals_the_plain_reference() =>
        Gen.Select(Gen.Int[1, 7], Gen.Int[1, 7], Gen.Int[1, 20], Gen.Int[1, 300])
            .Seeded(25, (users, waveguides, antennas, gigahertz) =>
            {
                Scenario scenario = IdealHall(users, waveguides, antennas) with { FrequencyGHz = gigahertz };
                scenario = scenario with
                {
                    Waveguides = scenario.Waveguides with { LossDbPerMetre = 0.1 * (antennas % 3) },
                };
                ChannelBatch channels = EvenChannels(scenario, 9);
                var expected = new ChannelReference(
                    scenario,
                    Layout.Even(scenario),
                    new DropSource(scenario).Draw(9),
                    drop: 8
                ).Channel();
                Assert.True((expected - MatrixOf(channels, 8)).FrobeniusNorm() < 1e-9 * expected.FrobeniusNorm());
            });

    // The antenna is at (10, 5, 2.5) and the user at (2, 5, 0), so the ray's height is 2.5·(x − 2)/8: 0.625 m at x = 4,
    // 1.25 m at 6.
    [Theory]
    [InlineData(4, 6, 4, 6, 1.0, true)]
    [InlineData(4, 6, 4, 6, 0.63, true)]
    [InlineData(4, 6, 4, 6, 0.62, false)] // passes over
    [InlineData(4, 6, 5.1, 6, 3.0, false)] // passes beside
    [InlineData(0, 1.9, 4, 6, 3.0, false)] // behind the user
    [InlineData(10.1, 12, 4, 6, 9.0, false)] // beyond the antenna
    [InlineData(1, 3, 4, 6, 0.1, true)] // the user is inside
    public void A_box_blocks_the_rays_through_it(
        double x0,
        double x1,
        double y0,
        double y1,
        double height,
        bool blocked
    ) =>
        Assert.Equal(
            blocked ? 0.1 : 1,
            Through(new(2, 5), new BoxObstacle(new(x0, x1), new(y0, y1)) { Height = height, LossDb = 20 }),
            1e-12
        );

    // From (4, −3) the ray runs 10 m along (0.6, 0.8). It passes (7, 1) at 5 m, and enters a circle of radius 1 there
    // at 4 m, 1 m up.
    [Theory]
    [InlineData(7, 1, 1.01, true)]
    [InlineData(7, 1, 0.99, false)]
    [InlineData(7.792, 0.406, 3, true)] // 0.99 m to the side
    [InlineData(7.808, 0.394, 3, false)] // 1.01 m to the side
    public void A_cylinder_blocks_the_rays_through_it(double x, double y, double height, bool blocked) =>
        Assert.Equal(
            blocked ? 0.1 : 1,
            Through(new(4, -3), new CylinderObstacle(new(x, y), 1) { Height = height, LossDb = 20 }),
            1e-12
        );

    [Fact]
    public void Losses_add_and_apply_to_the_conventional_array_too()
    {
        Obstacle wall = new BoxObstacle(new(4, 5), new(0, 10)) { Height = 3, LossDb = 6 };
        Assert.Equal(
            Math.Pow(10, -20.0 / 20),
            Through(new(2, 1), wall, new BoxObstacle(new(7, 8), new(0, 10)) { Height = 3, LossDb = 14 }),
            1e-12
        );
        double Received(Scenario scenario)
        {
            (Scenario array, Layout layout) = scenario.At(0, new Position(2, 5)).ConventionalArray();
            return Power(new ChannelModel(array).Compute(layout, new DropSource(array).Draw(1)).Values);
        }

        Assert.Equal(
            -6,
            10 * Math.Log10(Received(IdealHall() with { Obstacles = [wall] }) / Received(IdealHall())),
            1e-9
        );
    }

    [Fact]
    public void A_conventional_array_may_be_wider_than_the_room()
    {
        (Scenario array, Layout layout) = (
            IdealHall() with
            {
                Area = new(20, 1),
                FrequencyGHz = 0.4,
            }
        ).ConventionalArray();
        Assert.True(array.WaveguideY(0) < 0);
        Assert.True(Evaluator.Evaluate(array, layout, Precoder.Select, 100).MeanSumRate > 1);
    }

    [Fact]
    public void Scattering_keeps_the_power_and_has_the_stated_factor()
    {
        Scenario scenario = IdealHall(1, 1, 1).At(0, new Position(3, 3));
        Complex clear = EvenChannels(scenario, 1).Values[0];
        Complex[] faded =
        [
            .. EvenChannels(scenario with { RicianFactorDb = 6 }, 40_000).Values.ToArray().Select(h => h / clear),
        ];
        double direct = Math.Pow(faded.Average(h => h.Real), 2);
        double total = Power(faded) / faded.Length;
        Assert.Equal(1, total, 0.015);
        Assert.Equal(6, 10 * Math.Log10(direct / (total - direct)), 0.15);
    }

    [Fact]
    public void Position_error_spreads_the_phase_as_the_guided_wave_predicts()
    {
        Scenario scenario = IdealHall(1, 1, 1).At(0, new Position(10, 5));
        Complex exact = EvenChannels(scenario, 1).Values[0];
        ChannelBatch moved = EvenChannels(
            scenario with
            {
                Waveguides = scenario.Waveguides with { PositionError = 2e-4 },
            },
            20_000
        );
        Assert.Equal(
            2 * Math.PI * 1.4 * 2e-4 / scenario.Wavelength,
            Math.Sqrt(moved.Values.ToArray().Average(h => Math.Pow((h / exact).Phase, 2))),
            0.003
        );
    }

    [Fact]
    public void The_estimate_misses_the_stated_share_of_the_power()
    {
        Scenario scenario = IdealHall() with { CsiError = 0.1 };
        ChannelBatch channels = EvenChannels(scenario, 10_000);
        ChannelBatch known = new ChannelModel(scenario).Estimate(channels);
        Assert.Equal(
            0.1,
            channels.Data.Zip(known.Data, (a, b) => (a - b) * (a - b)).Sum() / Power(channels.Values),
            0.002
        );
    }

    [Fact]
    public void One_seed_gives_one_result_at_any_thread_count_and_purposes_differ()
    {
        Scenario scenario = Scenario.Load(Shipped("warehouse")) with { CsiError = 0.01 };
        double Rate(int threads, long seed) =>
            Evaluator.Evaluate(scenario, Layout.Even(scenario), Precoder.Select, 20_000, seed, threads).MeanSumRate;
        Assert.Equal(Rate(1, 5), Rate(3, 5));
        Assert.NotEqual(Rate(1, 5), Rate(1, 6));
        Assert.Equal(
            5,
            Enum.GetValues<DropPurpose>()
                .Select(purpose => new DropSource(scenario, 1, purpose).Draw(1).Values[0])
                .Distinct()
                .Count()
        );
    }

    [Fact]
    public void An_evaluation_summarises_the_rates()
    {
        Evaluation result = new(Unit with { Weights = [2, 1] });
        result.Add(new((double[])[4, 0, 3, 3], 2, null), null, []);
        Assert.Equal(
            (5, 1, 8.5, 1.5),
            (result.MeanSumRate, result.StandardError, result.MeanObjective, result.MeanMinRate)
        );
        Assert.Equal((0.25, 0.5, 0.75), (result.UnservedShare, result.DropsWithUnservedShare, result.JainIndex));
        Assert.Equal([0, 3, 4], new[] { 0.05, 0.5, 1 }.Select(result.UserRateQuantile));
    }

    /// <summary>The amplitude with the obstacles over the amplitude without.</summary>
    private static double Through(Position user, params Obstacle[] obstacles)
    {
        Scenario scenario = IdealHall(1, 1, 1);
        UserBatch users = new(1, 1);
        users.Values[0] = user;
        double Amplitude(Scenario scenario) =>
            new ChannelModel(scenario).Compute(Layout.Even(scenario), users).Values[0].Magnitude;
        return Amplitude(scenario with { Obstacles = obstacles }) / Amplitude(scenario);
    }
}
