using System.Globalization;

namespace PassML.Tests;

/// <summary>Subcarriers, noise figures and rates in Mbit/s.</summary>
public class BandTests : InFolder
{
    private static readonly Scenario Wide = IdealHall(3, 2, 4) with { Band = new(2000) { Subcarriers = 4 } };

    [Theory]
    [InlineData(PathGain.Friis)]
    [InlineData(PathGain.Paper)]
    public void Each_subcarrier_is_the_plain_channel_at_its_frequency(PathGain gain)
    {
        Scenario scenario = Wide with { PathGain = gain };
        Layout layout = Layout.Even(scenario);
        UserBatch users = new DropSource(scenario).Draw(11);
        ChannelBatch channels = new ChannelModel(scenario).Compute(layout, users);
        double mean = 0;
        foreach ((int subcarrier, double frequency) in new[] { 29.25, 29.75, 30.25, 30.75 }.Index())
        {
            Scenario narrow = scenario with { Band = null, FrequencyGHz = frequency };
            Complex[] plain = new ChannelReference(narrow, layout, users, drop: 10).Channel().ToRowMajorArray();
            AssertClose(
                plain.Select(z => z.Imaginary),
                channels[40 + subcarrier].ToArray().Select(z => z.Imaginary),
                1e-9
            );
            mean += Evaluator.EvaluateOn(narrow, layout, Precoder.Select, users).MeanSumRate / 4;
        }

        Evaluation result = Evaluator.EvaluateOn(scenario, layout, Precoder.Select, users);
        Assert.Equal(11, result.Drops);
        Assert.Equal(mean, result.MeanSumRate, 1e-8);
        Assert.Equal(2000 * mean, result.MeanSumRateMbps.Value, 1e-5);
    }

    [Fact]
    public void One_subcarrier_is_the_narrow_band_with_the_noise_of_its_figure()
    {
        Scenario narrow = IdealHall() with { NoiseDbm = -87 };
        Scenario banded = IdealHall() with
        {
            Band = new(100) { NoiseFigureDb = 7 },
            RateTargetMbps = 800,
        };

        Outcome result = Passml(
            "evaluate",
            Write("room.json", banded.ToJson()),
            "--drops",
            "500",
            "--rates",
            In("rates.csv"),
            "--json"
        );

        double[] rates =
        [
            .. File.ReadLines(In("rates.csv"))
                .Skip(1)
                .Select(line => double.Parse(line.Split(',')[2], CultureInfo.InvariantCulture)),
        ];
        Assert.Equal(
            Evaluator.Evaluate(narrow, Layout.Even(narrow), Precoder.Select, 500).MeanSumRate,
            result["meanSumRate"]
        );
        Assert.Equal(rates.Count(rate => rate >= 8) / 2000.0, result["rateTargetShare"], 1e-12);
    }

    [Theory]
    [InlineData("csv")]
    [InlineData("npy")]
    [InlineData("npz")]
    [InlineData("mat")]
    public void Channels_and_beamformers_keep_their_subcarriers_through_files(string format)
    {
        string scenarioFile = Write("room.json", Wide.ToJson());
        new DropSource(Wide).Draw(9).Save(In("users.csv"));
        Passml("channel", scenarioFile, "--users", In("users.csv"), "--out", In($"h.{format}")).Succeeded();

        Outcome precoded = Passml(
            "precode",
            In($"h.{format}"),
            "--power-dbm",
            "20",
            "--noise-dbm",
            "-90",
            "--out",
            In($"w.{format}"),
            "--json"
        );
        Outcome scored = Passml(
            "evaluate",
            scenarioFile,
            "--users",
            In("users.csv"),
            "--beamformers",
            In($"w.{format}"),
            "--json"
        );

        Assert.Equal(9, precoded["drops"]);
        Assert.Equal(
            Passml("evaluate", scenarioFile, "--users", In("users.csv"), "--json")["meanSumRate"],
            precoded["meanSumRate"],
            1e-12
        );
        Assert.Equal(precoded["meanSumRate"], scored["meanSumRate"], 1e-12);
    }

    [Fact]
    public void A_dataset_has_a_subcarrier_axis_however_it_is_sharded()
    {
        string[] make = ["dataset", Write("room.json", (Wide with { CsiError = 0.1 }).ToJson()), "--drops", "41"];
        PassmlTrain([.. make, "--out", In("whole.npz")]).Succeeded();
        PassmlTrain([.. make, "--out", In("parts.npz"), "--shard", "1/2"]).Succeeded();
        PassmlTrain([.. make, "--out", In("parts.npz"), "--shard", "2/2"]).Succeeded();
        PassmlTrain([.. make, "--out", In("parts.npz"), "--merge"]).Succeeded();

        ChannelBatch estimates = ChannelBatch.Load(In("whole.npz:estimates"));
        Assert.Equal((4 * 41, 4), (estimates.Drops, estimates.Subcarriers));
        Assert.Equal(File.ReadAllBytes(In("whole.npz")), File.ReadAllBytes(In("parts.npz")));
    }

    [Fact]
    public void The_stored_dataset_of_version_2_is_the_channel_of_its_users()
    {
        string path = Repo("tests/Data/formats/v2/dataset.npz");
        Scenario scenario = Scenario.Load(Repo("tests/Data/formats/v2/scenario.json"));
        AssertClose(
            new ChannelModel(scenario).Compute(Layout.Load(path, scenario), UserBatch.Load(path)).Data,
            ChannelBatch.Load(path).Data,
            1e-9
        );
    }

    [Fact]
    public void The_search_for_each_drop_allows_for_the_band()
    {
        UserBatch users = new DropSource(Wide).Draw(3);
        double Rate(Scenario placedFor)
        {
            ChannelBatch channels = new ChannelModel(Wide).ComputeEach(
                new PerDropPlacement().Place(placedFor, users),
                users
            );
            return SumRates(Precoder.Select, channels, Wide.Link).Average();
        }

        Assert.True(Rate(Wide) > Rate(Wide with { Band = null }));
    }

    [Theory]
    [InlineData("\"subcarriers\": 4", "subcarriers", "needs bandwidthMHz")]
    [InlineData("\"rateTargetMbps\": 4", "rateTargetMbps", "needs bandwidthMHz")]
    [InlineData("\"bandwidthMHz\": 100, \"noiseFigureDb\": 7, \"noiseDbm\": -90", "noiseDbm", "noiseFigureDb")]
    [InlineData("\"bandwidthMHz\": 100000", "bandwidthMHz", "wider than the carrier")]
    public void Keys_that_do_not_go_together_are_refused(string keys, string place, string cause) =>
        AssertRefused(
            () =>
                Scenario.Parse(
                    $$"""
                    {{{keys}}, "area": {"length": 9, "width": 9},
                     "waveguides": {"count": 1, "antennas": 1}, "users": {"count": 1} }
                    """
                ),
            place,
            cause
        );
}
