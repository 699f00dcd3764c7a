using System.Text.Json.Nodes;

namespace PassML.Tests;

/// <summary>Against test vectors from an independent NumPy model.</summary>
public class GoldenTests
{
    [Theory]
    [InlineData("hall-k6", "hall-k6", 0)]
    [InlineData("paper-k4", "paper-k4", 0)]
    [InlineData("hall-k4-lossy", "hall-k4", 0.3)]
    [InlineData("hall-radio", "hall-radio", 0)]
    [InlineData("hall-radio-cosine", "hall-radio", 0, 3.0)]
    public void Channels_and_rates_match(string vectors, string name, double loss, double? cosine = null)
    {
        JsonNode golden = Golden(vectors);
        Scenario scenario = Scenario.Load(Shipped(name));
        scenario = scenario with
        {
            Waveguides = scenario.Waveguides with { LossDbPerMetre = loss, CosinePattern = cosine },
        };
        UserBatch users = new(golden["users"].AsArray().Count, scenario.Users.Count);
        Flat(golden["users"]).ToArray().CopyTo(users.Data, 0);
        Assert.Equal(Flat(golden["layout"]), Layout.Even(scenario).Positions.ToArray());

        ChannelBatch channels = new ChannelModel(scenario).Compute(Layout.Even(scenario), users);
        IEnumerable<Complex> expected = Flat(golden["channelRe"])
            .Zip(Flat(golden["channelIm"]), (re, im) => new Complex(re, im));
        Assert.All(expected.Zip(channels.Values.ToArray()), pair =>
            Assert.True((pair.First - pair.Second).Magnitude <= 1e-9 * pair.First.Magnitude)
        );
        foreach (Precoder precoder in new[] { Precoder.Mrt, Precoder.Zf, Precoder.Rzf })
        {
            Assert.All(Flat(golden["sumRate"][precoder.Name]).Zip(SumRates(precoder, channels, scenario.Link)), pair =>
                Assert.Equal(pair.First, pair.Second, 1e-9 * pair.First)
            );
        }

        AssertClose(
            [Flat(golden["sumRate"]["wmmse"]).Average()],
            [SumRates(Precoder.Wmmse, channels, scenario.Link).Average()],
            1e-3
        );
        AssertClose(
            [Flat(golden["sumRate"]["bestKnown"]).Average()],
            [SumRates(Precoder.Best, channels, scenario.Link).Average()],
            1e-3
        );
    }
}
