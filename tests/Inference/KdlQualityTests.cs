namespace PassML.Tests;

/// <summary>
/// The pretrained model, through ONNX Runtime, against the best known precoder on drops that it never saw.
/// </summary>
public class KdlQualityTests
{
    [Theory]
    [InlineData("hall-k4")]
    [InlineData("hall-k6")]
    [InlineData("paper-k4")]
    [InlineData("paper-k6")]
    public void The_paper_s_rooms_at_every_power(string name) => Assert.All(new[] { 12, 20, 28 }, power =>
        {
            Scenario scenario = Scenario.Load(Shipped(name)) with { PowerDbm = power };
            Assert.InRange(Share(EvenChannels(scenario, 1000), scenario.Link), 0.995, 1.001);
        });

    [Fact]
    public void Other_sizes_grouped_layouts_and_Rayleigh_channels()
    {
        foreach (
            (int users, int waveguides) in new[] { (1, 1), (2, 2), (3, 3), (2, 7), (5, 5), (5, 8), (7, 7), (8, 8) }
        )
        {
            Scenario scenario = IdealHall(users, waveguides);
            Core.Rng rng = new(99, users);
            Layout grouped = new LayoutSampler(scenario).Draw(LayoutKind.Grouped, ref rng);
            Assert.InRange(Share(EvenChannels(scenario, 400), scenario.Link), 0.99, 1.001);
            Assert.InRange(
                Share(new ChannelModel(scenario).Compute(grouped, new DropSource(scenario).Draw(400)), scenario.Link),
                0.99,
                1.001
            );
            Assert.InRange(Share(Rayleigh(400, users, waveguides, 20), Unit), 0.99, 1.001);
        }
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(4, 0)]
    [InlineData(7, 0.05)]
    public void One_drop_alone_gets_the_beamformers_that_it_gets_in_a_batch(int users, double csiError)
    {
        ChannelBatch channels = EvenChannels(IdealHall(users, users), 50);
        Link link = IdealHall().Link with { CsiError = csiError };
        BeamformerBatch alone = new(50, users, users);
        using PrecoderSolver solver = new KdlPrecoder().CreateSolver(users, users, link);
        for (int drop = 0; drop < 50; drop++)
        {
            solver.Solve(channels[drop], alone[drop]);
        }

        AssertClose(new KdlPrecoder().Solve(channels, link).Data, alone.Data, 1e-5);
    }

    private static double Share(ChannelBatch channels, Link link) =>
        SumRates(new KdlPrecoder(), channels, link).Average() / SumRates(Precoder.Best, channels, link).Average();
}
