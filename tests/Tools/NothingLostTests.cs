using System.Text.RegularExpressions;
using PassML.Terminal;

namespace PassML.Tests;

public class NothingLostTests : InFolder
{
    [Fact]
    public void A_busy_folder_is_refused_and_a_dead_run_s_lock_is_not()
    {
        string[] plan =
        [
            "plan",
            Shipped("hall-k4"),
            "--effort",
            "0.0001",
            "--drops",
            "9",
            "--no-baselines",
            "--out",
            Folder,
        ];
        using (new FileStream(In(".passml.lock"), FileMode.Create, FileAccess.ReadWrite, FileShare.None))
        {
            Passml(plan).AssertBadInput("another run is writing");
            PassmlTrain("train", "--out", Folder).AssertBadInput("another run is writing");
        }

        Passml(plan).Succeeded();
        Assert.False(File.Exists(In(".passml.lock")));
    }

    [Fact]
    public void A_run_that_cannot_start_makes_no_folder()
    {
        Passml("simulate", Shipped("hall-k4"), "--out", In("a/b")).AssertBadInput("motion");

        Assert.Empty(Directory.GetFileSystemEntries(Folder));
    }

    [TorchFact]
    public void An_earlier_checkpoint_stays_until_a_new_one_is_on_disk()
    {
        string[] train = ["train", "--steps", "1", "--batch", "8", "--out", Folder];
        PassmlTrain(train).Succeeded();
        Dictionary<string, byte[]> Contents() =>
            Directory.GetFiles(Folder, "*", SearchOption.AllDirectories).ToDictionary(path => path, File.ReadAllBytes);
        Dictionary<string, byte[]> before = Contents();

        // A folder in its way makes the first write fail, as a full disk would.
        Directory.CreateDirectory(In("checkpoint.previous.json"));

        Assert.NotEqual(Tool.Success, PassmlTrain([.. train, "--seed", "2"]).Code);
        Assert.Equal(before, Contents());
    }

    [Fact]
    public void Sizes_past_a_limit_are_refused_with_it()
    {
        string[] export = ["export", "--standalone", "--users", "256", "--waveguides", "256", "--out", In("x.onnx")];
        PassmlTrain(export).AssertBadInput("limit of 4096");

        string cases = Repo("tests/Data/cases/radio");
        Write("sit.csv", File.ReadAllText($"{cases}/sit.csv").Replace("frame,", "time,"));
        string room = Write(
            "sit.json",
            Regex.Replace(File.ReadAllText($"{cases}/sit.json"), "(\"step\": ?)0.1", "${1}1e-6")
        );
        Assert.Contains("over the limit of", Passml("simulate", room, "--out", In("o")).Errors);
    }

    [Theory]
    [InlineData("wood", 0.9, 1.99)]
    [InlineData("glass", 0.2, 6.31)]
    [InlineData("glass", 300, 5.79)]
    [InlineData("ceiling-board", 300, 1.52)]
    public void Materials_have_the_ranges_of_ITU_R_P_2040(string name, double gigahertz, double permittivity)
    {
        Scenario scenario = IdealHall() with
        {
            FrequencyGHz = gigahertz,
            Surfaces = new(3) { Walls = Material.Named(name) },
        };

        Assert.Equal(permittivity, scenario.Validate().Surfaces.Walls.At(gigahertz * 1e9).Real);
        AssertRefused(() => (scenario with { FrequencyGHz = 150 }).Validate(), "to 100", "not at 150");
    }
}
