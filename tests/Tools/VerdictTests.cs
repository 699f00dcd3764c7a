using System.Text.Json.Nodes;
using PassML.Studies;
using static PassML.Tests.RadioScenarios;

namespace PassML.Tests;

/// <summary>What a report says of PASS against its rivals, and of motors.</summary>
public class VerdictTests
{
    private static readonly Scenario Desks = Sounded(2, 2).At(0, new(2, 2), new(10, 5)) with
    {
        Surfaces = null,
        PowerDbm = -10,
    };

    /// <summary>Groups aimed at two desks beat plain antennas, unless the waveguides swallow the signal.</summary>
    [Theory]
    [InlineData(0, "PASS is worth it here", 1)]
    [InlineData(5, "PASS is not worth it here", -1)]
    public void The_verdict_has_the_sign_of_the_lead_over_the_best_rival(double lossDbPerMetre, string answer, int sign)
    {
        Scenario scenario = Desks with { Waveguides = Desks.Waveguides with { LossDbPerMetre = lossDbPerMetre } };
        UserBatch users = new DropSource(scenario).Draw(40);
        Layout aimed = new PerDropPlacement(PerDropMethod.Aimed).Place(Desks.WithKnownChannel, users).LayoutOf(0);
        Variant pass = new(scenario, _ => aimed, new() { Predictor = Predictor.Hold }, Moments: 40);
        RivalStudy study = new(pass);

        SideBySide runs = SideBySide.Run([pass, .. study.Variants], users, threads: 1);

        IEnumerable<JsonNode> equals = study.ToJson(runs).Where(rival => (int)rival["radioChains"] == 2);
        double best = equals.Max(rival => (double)rival["meanObjective"]);
        Assert.Equal(sign, Math.Sign(runs[pass].Result.MeanObjective - best));
        Assert.StartsWith(answer, study.Verdict(runs));
        Assert.Contains($"against {best:F2}", study.Verdict(runs));
    }

    [Fact]
    public void The_rivals_hang_where_the_manual_says()
    {
        Scenario hall = Scenario.Load(Shipped("hall-5g"));
        Dictionary<string, Position[]> places = PlainAntennas
            .For(hall)
            .ToDictionary(
                rival => rival.Key,
                rival =>
                    Enumerable
                        .Range(0, rival.Layout.Waveguides)
                        .Select(n => new Position(rival.Layout[n, 0], rival.Scenario.WaveguideY(n)))
                        .ToArray()
            );
        double half = hall.Wavelength / 2;

        Assert.Equal([new(5, 2.5), new(5, 7.5), new(15, 2.5), new(15, 7.5)], places["radio-heads"]);
        Assert.Equal([.. new[] { -1.5, -0.5, 0.5, 1.5 }.Select(i => new Position(10, 5 + i * half))], places["array"]);
        Assert.Equal(32, places["digital-array"].Distinct().Count());
        Assert.Equal(
            7 * half,
            places["digital-array"].Max(at => at.X) - places["digital-array"].Min(at => at.X),
            1e-12
        );
        Assert.All(PlainAntennas.For(hall), rival =>
            Assert.Equal(
                (3.7, 0, hall.PowerDbm),
                (rival.Scenario.Waveguides.Height, rival.Scenario.Waveguides.LossDbPerMetre, rival.Scenario.PowerDbm)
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
}
