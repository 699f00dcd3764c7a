namespace PassML.Tests;

/// <summary>
/// Synthetic files shaped like those that researchers publish. The right rates are NumPy's, with zero forcing.
/// </summary>
public class PublishedFileTests : InFolder
{
    [Theory]
    [InlineData("01-drop-antenna-user.npy --axes drop,waveguide,user", 19.292)]
    [InlineData("01-drop-antenna-user.npy --users 2 --waveguides 4", 19.292)]
    [InlineData("02-antenna-user-drop.mat --axes antenna,user,drop", 23.173)]
    [InlineData("02-antenna-user-drop.mat --users 2 --waveguides 8", 23.173)]
    [InlineData("03-named-channels.mat --users 2 --waveguides 4", 19.292)]
    [InlineData("04-real-imag-apart.npz", 19.292)]
    [InlineData("04-real-imag-apart.npz:H_real", 19.292)]
    [InlineData("05-last-axis-re-im.npy", 27.546)]
    [InlineData("05-last-axis-re-im.npy --axes user,waveguide", 27.546)]
    [InlineData("05b-last-axis-batch.npy", 19.292)]
    [InlineData("06-blocked-user.npy", 26.559)]
    [InlineData("06-blocked-user.npy --varying", 27.802)]
    [InlineData("07-singleton-axis.mat --axes drop,waveguide,user", 19.292)]
    [InlineData("07-singleton-axis.mat --axes drop,_,waveguide,user", 19.292)]
    [InlineData("07b-sionna-shape.npy", 19.292)]
    [InlineData("08-one-matrix.mat", 19.884)]
    [InlineData("09-savetxt-complex.csv", 19.884)]
    [InlineData("09b-matlab-complex.csv", 19.884)]
    [InlineData("10-cell.mat", 19.884)]
    [InlineData("10b-struct.mat", 19.884)]
    [InlineData("11-channels.h5", 19.292)]
    [InlineData("21-appended.mat", 29.600)]
    [InlineData("22-macos-zip.npz", 29.600)]
    public void Channels_give_the_right_rate(string arguments, double rate) =>
        Assert.Equal(rate, Precode(arguments)["meanSumRate"], 5e-4);

    [Theory]
    [InlineData("01-drop-antenna-user.npy", "--axes drop,waveguide,user")]
    [InlineData("02-antenna-user-drop.mat", "--axes waveguide,user,drop")]
    [InlineData("03-named-channels.mat", "--axes user,waveguide,drop")]
    [InlineData("07-singleton-axis.mat", "--axes drop,_,waveguide,user")]
    [InlineData("08-one-matrix.mat --axes drop,user,waveguide", "--axes user,waveguide")]
    public void A_doubtful_order_gets_the_right_one_as_its_first_suggestion(string arguments, string suggestion) =>
        Assert.Contains($"otherwise use {suggestion} (", Precode(arguments).Succeeded().Errors);

    [Fact]
    public void The_output_says_how_an_array_was_read()
    {
        Outcome outcome = Precode("11-channels.h5");
        Assert.Equal((10, 2, 4, ""), (outcome["drops"], outcome["users"], outcome["waveguides"], outcome.Errors));
        Assert.Contains(
            "10 drops × 2 users × 4 waveguides",
            Passml("precode", Case("11-channels.h5"), "--power-dbm", "30", "--noise-dbm", "0").Output
        );
        Assert.Contains("real-valued", Precode("05-last-axis-re-im.npy --axes drop,user,waveguide").Errors);
        Precode("11-channels.h5 --users 3").AssertBadInput("11-channels.h5", "should have 3");
    }

    [Fact]
    public void Conjugate_gives_beamformers_for_the_other_convention()
    {
        Precode("08-one-matrix.mat --conjugate", "--out", In("w.npy")).Succeeded();
        ChannelBatch adjoint = ChannelBatch.Load(Case("08-one-matrix.mat"));
        adjoint.Conjugate();
        Assert.Equal(19.884, Metrics.SumRates(adjoint, BeamformerBatch.Load(In("w.npy")), 0)[0], 5e-4);
    }

    [Theory]
    [InlineData("users.csv", 23.555)]
    [InlineData("12-spaces-extra-column.txt", 23.555)]
    [InlineData("12b-aligned-spaces.txt", 23.555)]
    [InlineData("13-other-names.csv", 23.555)]
    [InlineData("13b-no-header.txt --columns drop,user,x,y", 23.555)]
    [InlineData("14-come-and-go.csv --varying", 19.361)]
    [InlineData("14b-tag-numbers.csv", 23.555)]
    [InlineData("15-heights.csv", 21.322)]
    [InlineData("15b-height-ignored.csv", 21.322)]
    [InlineData("15c-constant-height.csv", 23.552)]
    [InlineData("16-centred.csv --offset 5,3", 23.555)]
    [InlineData("16b-centimetres.csv", 23.555)]
    [InlineData("20-frames-from-101.csv", 23.555)]
    public void Users_give_the_right_rate(string arguments, double rate)
    {
        Outcome outcome = Evaluate(arguments, "--method", "zf");
        Assert.Equal(rate, outcome["meanSumRate"], 5e-4);
        Assert.DoesNotMatch("gap|outside", outcome.Errors);
    }

    [Fact]
    public void Each_refusal_and_warning_names_the_option_that_mends_it()
    {
        Evaluate("13b-no-header.txt").AssertBadInput("no header", "--columns drop,user,x,y");
        Evaluate("14-come-and-go.csv").AssertBadInput("4 users", "--varying");
        Evaluate("16b-centimetres.csv --unit mm").AssertBadInput("'x (cm)'", "--unit mm");
        Assert.Contains("--offset 5,3", Evaluate("16-centred.csv").Errors);
        Assert.Contains(
            "--unit cm",
            Passml(
                "evaluate",
                Case("two-users.json"),
                "--users",
                Write("cm.csv", "drop,user,x,y\n0,0,100,200\n0,1,700,400")
            ).Errors
        );
    }

    [Fact]
    public void One_track_and_a_layout_of_points_give_the_right_rate()
    {
        string[] track =
        [
            "evaluate",
            Case("one-user.json"),
            "--method",
            "zf",
            "--json",
            "--users",
            Case("17-one-track.npy"),
        ];
        Assert.Equal(12.668, Passml(track)["meanSumRate"], 5e-4);
        Assert.Equal(12.668, Passml([.. track, "--axes", "drop,xy"])["meanSumRate"], 5e-4);
        Assert.Equal(
            21.761,
            Evaluate("users.csv", "--method", "zf", "--layout", Case("18-antenna-xyz.mat"))["meanSumRate"],
            5e-4
        );

        string rows = string.Concat(Enumerable.Range(1, 8).Select(x => $"{x} {(x % 2 == 1 ? 1.5 : 4.5)} 2.5\n"));
        Assert.Equal(
            21.761,
            Evaluate("users.csv", "--method", "zf", "--layout", Write("points.txt", rows))["meanSumRate"],
            5e-4
        );
        Evaluate("users.csv", "--layout", Write("off.txt", rows.Replace("4.5", "4")))
            .AssertBadInput("off.txt", "y = 4", "waveguides.y");
    }

    [Theory]
    [InlineData("kdl")]
    [InlineData("wmmse")]
    [InlineData("select")]
    public void Of_two_users_at_one_spot_one_is_served(string method) =>
        Assert.Equal(12.762, Evaluate("19-same-spot.csv", "--method", method)["meanSumRate"], 5e-4);

    private static string Case(string name) => Repo($"tests/Data/cases/{name}");

    private static string[] Words(string arguments) => [Case(arguments.Split(' ')[0]), .. arguments.Split(' ')[1..]];

    private static Outcome Precode(string arguments, params string[] more) =>
        Passml([
            "precode",
            .. Words(arguments),
            "--power-dbm",
            "30",
            "--noise-dbm",
            "0",
            "--method",
            "zf",
            "--json",
            .. more,
        ]);

    private static Outcome Evaluate(string arguments, params string[] more) =>
        Passml(["evaluate", Case("two-users.json"), "--json", "--users", .. Words(arguments), .. more]);
}
