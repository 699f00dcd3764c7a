using System.Text.Json.Nodes;
using static PassML.Tests.RadioScenarios;

namespace PassML.Tests;

/// <summary>The link on a 5G NR carrier.</summary>
public class CarrierTests
{
    private static readonly Scenario Hall = Scenario.Load(Shipped("hall-nr"));

    [Fact]
    public void Channels_across_a_group_and_what_decodes_match_the_NumPy_model()
    {
        JsonNode golden = Golden("hall-nr");
        Position[] seats = [.. Flat(golden["users"]).Chunk(2).Select(xy => new Position(xy[0], xy[1]))];
        Scenario still = Hall with
        {
            Motion = Hall.Motion with { Sway = 0 },
            Users = Hall.Users with { Distribution = new HotspotUsers(seats, 0) },
        };
        Burst burst = new WalkSource(still, 1, DropPurpose.Search).Sound(
            new(still),
            new(4, 8, [.. Flat(golden["layout"])]),
            0
        );
        (PilotExample moment, double gain) = (burst.Moment(0), still.Link.Gain);

        double[] channel = [.. Flat(golden["channel"])];
        AssertClose(channel, Parts(moment.TruthInGroups).Take(channel.Length).Select(part => part * gain), 1e-6);
        AssertClose(
            Flat(golden["variancesInGroup"]),
            moment.History.VariancesInGroup.Select(variance => variance * gain * gain),
            1e-6
        );

        // Blocks just under the model's limit all arrive, and those just over it are all lost.
        Complex[] beams = [.. Flat(golden["beams"]).Chunk(2).Select(parts => new Complex(parts[0], parts[1]))];
        double[] shares = moment.Cell.Carrier.BlockShares(moment.Cell.Shape, beams);
        double[] carried = [.. Flat(golden["carried"])];
        double[] Delivered(double factor)
        {
            LinkEnvironment air = new(moment.Cell);
            LinkDecision decision = new(moment.Cell, new(moment.Truth, []));
            air.Begin(burst);
            foreach (double _ in air.Sound().Ahead)
            {
                decision.Add(beams, [.. carried.Zip(shares, (bits, share) => new Block(factor * bits, share))]);
            }

            air.Decode(decision);
            return air.MeanRates;
        }

        IEnumerable<double> mbps = carried.Zip(shares, (bits, share) => bits * share * (double)golden["mbpsPerBit"]);
        AssertClose(mbps, Delivered(1 - 1e-6).Select(rate => rate * 100), 1e-5);
        Assert.All(Delivered(1 + 1e-6), rate => Assert.Equal(0, rate));
    }

    [Fact]
    public void A_pilot_has_the_noise_of_all_elements_of_its_group() =>
        Assert.Equal(new CellConfig(Hall with { Nr = null }).PilotNoise / 24, new CellConfig(Hall).PilotNoise, 1e-12);

    /// <summary>
    /// A lone user with power to spare gets TS 38.306's peak rate, for one layer and the downlink's share.
    /// </summary>
    [Theory]
    [InlineData("nr-256qam", 28, 120, 66, 0.18, 8)]
    [InlineData("nr-64qam", 28, 120, 66, 0.18, 6)]
    [InlineData("nr-256qam", 3.5, 30, 273, 0.14, 8)]
    public void The_peak_rate_is_the_standard_s(
        string modem,
        double gigahertz,
        int spacingKHz,
        int blocks,
        double overhead,
        int bits
    )
    {
        Scenario alone = Linked().At(0, new Position(3, 2)) with
        {
            FrequencyGHz = gigahertz,
            Surfaces = null,
            PowerDbm = 40,
            Motion = new(0.1, 1, 2),
            Modem = bits == 6 ? Modem.Nr64Qam : Modem.Nr256Qam,
            Nr = new() { SpacingKHz = spacingKHz, Evm = 0 },
        };
        Assert.Contains(modem, alone.Validate().ToJson());
        Evaluation result = new WalkSource(alone, 1, DropPurpose.Evaluation)
            .Deliver(new GroupShapes(alone).Install([0.2, 0.5, 0.5, 0.2, 0.5, 0.5]), new(), 2, default)
            .Result;

        double symbolSeconds = 1e-3 / (14 * spacingKHz / 15.0);
        double peak = 1e-6 * bits * 948 / 1024 * blocks * 12 / symbolSeconds * (1 - overhead) * 52 / 70;
        Assert.Equal(peak, result.MeanSumRateMbps.Value, 1e-6);
    }

    [Theory]
    [InlineData("\"bandwidthMHz\": 100", "\"bandwidthMHz\": 80", "no channel of 80 MHz")]
    [InlineData("\"spacingKHz\": 120", "\"spacingKHz\": 30", "no spacing of 30 kHz")]
    [InlineData("\"precodingBlocks\": 2", "\"precodingBlocks\": 67", "nr.precodingBlocks")]
    [InlineData(",\n  \"linkAdaptation\": {\"blockErrorRate\": 0.1}", "", "needs linkAdaptation")]
    public void What_NR_lacks_is_refused(string text, string replacement, string cause) =>
        AssertRefused(() => Scenario.Parse(File.ReadAllText(Shipped("hall-nr")).Replace(text, replacement)), cause);
}
