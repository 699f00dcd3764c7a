namespace PassML.Tests;

/// <summary>Networks that PyTorch exported, for 2 users and 4 waveguides.</summary>
public class ForeignModelTests : InFolder
{
    private string Hall => Write("room.json", (IdealHall(2) with { RicianFactorDb = 5 }).ToJson());

    [Theory]
    [InlineData("single", 1e-5)]
    [InlineData("double", 1e-9)]
    [InlineData("fixed-batch", 1e-5)]
    public void It_runs_as_kdl(string name, double tolerance)
    {
        Outcome With(params string[] method) => Passml(["evaluate", Hall, "--drops", "301", "--json", .. method]);
        Assert.Equal(With("--method", "mrt")["meanSumRate"], With("--model", File(name))["meanSumRate"], tolerance);

        ChannelBatch one = EvenChannels(IdealHall(2), 1);
        AssertClose(
            Precoder.Mrt.Solve(one, new(7, -90)).Data,
            new KdlPrecoder(KdlModel.Load(File(name))).Solve(one, new(7, -90)).Data,
            tolerance
        );
    }

    [Theory]
    [InlineData("n08", "depends on its batch")]
    [InlineData("n08b", "depends on its batch")]
    [InlineData("n09", "fails on larger batches")]
    [InlineData("n10", "")]
    public void What_its_exporter_baked_in_does_not_change_its_rate(string name, string said)
    {
        Outcome outcome = Passml(
            "precode",
            Repo("tests/Data/pytorch/h.npz"),
            "--power-dbm",
            "20",
            "--noise-dbm",
            "-90",
            "--model",
            File(name),
            "--json"
        );

        Assert.Equal(4.3183, outcome["meanSumRate"], 1e-4);
        Assert.Contains(said, outcome.Errors);
    }

    [Fact]
    public void SSCA_takes_the_analytic_gradient_for_it()
    {
        string[] place =
        [
            "place",
            Hall,
            "--method",
            "ssca",
            "--iterations",
            "2",
            "--model",
            File("single"),
            "--out",
            In("x.csv"),
        ];
        Passml(place).Succeeded();
        Passml([.. place, "--gradient", "exported"]).AssertBadInput("single.onnx", "no exported gradient");
    }

    [Fact]
    public void What_is_wrong_with_it_is_named()
    {
        Passml("evaluate", Hall, "--model", File("other-names"))
            .AssertBadInput("other-names.onnx", "'power'", "power_dbm and noise_dbm [batch]");
        Passml("evaluate", Hall, "--model", File("too-loud"))
            .AssertBadInput("too-loud.onnx", "drop 0", "over the limit");
        Passml("evaluate", Shipped("hall-k4"), "--model", File("single")).AssertBadInput("2 users or fewer");
        Passml("evaluate", Write("narrow.json", IdealHall(2, 3).ToJson()), "--model", File("single"))
            .AssertBadInput("4 waveguides");
        PassmlTrain("export", "--model", File("single"), "--out", In("x.onnx")).AssertBadInput("another program's");

        // This network divides by zero for a user with no channel.
        ChannelBatch channels = EvenChannels(IdealHall(2), 200);
        channels.Row(150, 1).Clear();
        AssertRefused(
            () => new KdlPrecoder(KdlModel.Load(File("single"))).Solve(channels, new(20, -90)),
            "drop 150",
            "NaN"
        );
    }

    private static string File(string name) => Repo($"tests/Data/pytorch/{name}.onnx");
}
