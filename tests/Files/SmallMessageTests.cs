using System.Text.RegularExpressions;

namespace PassML.Tests;

/// <summary>Messages say what helps, and nothing that does not.</summary>
public class SmallMessageTests : InFolder
{
    private static readonly string Cases = Repo("tests/Data/cases");

    [Fact]
    public void A_name_that_is_near_no_other_gets_the_list_in_place_of_a_guess()
    {
        string[] keys = ["direction", "powerDbm"];
        Assert.Equal("the choices are direction, powerDbm.", Names.Hint("traffic", keys));
        Assert.Equal("did you mean 'powerDbm'?", Names.Hint("powr", keys));
    }

    [Fact]
    public void A_trace_with_a_plain_header_draws_no_warning()
    {
        string trace = Write("walk.csv", "time,user,x,y,z\n0,0,1,1,1.2\n0.1,0,1.1,1,1.2\n0.2,0,1.2,1,1.2\n");
        Scenario room = IdealHall(users: 1) with
        {
            Users = new() { Count = 1, Height = 1.2 },
        };
        Assert.Equal("", Passml("evaluate", Write("room.json", room.ToJson()), "--users", trace).Succeeded().Errors);
    }

    [Fact]
    public void A_refused_frequency_names_the_revision() =>
        AssertRefused(() => (RadioScenarios.Sounded() with { FrequencyGHz = 900 }).Validate(), "revision 3");

    [Fact]
    public void A_killed_run_s_partial_file_is_removed_and_a_live_one_s_is_kept()
    {
        string live = PartialFiles.NewIn(Folder);
        string dead = live.Replace($"-{Environment.ProcessId}-", $"-{int.MaxValue}-");
        Array.ForEach([live, dead], path => File.WriteAllText(path, ""));
        Passml("init", In("room.json")).Succeeded();
        Assert.Equal((true, false), (File.Exists(live), File.Exists(dead)));
    }

    [TorchFact]
    public void Training_on_a_recording_says_nothing_of_rooms() =>
        Assert.DoesNotContain(
            "warning",
            PassmlTrain(
                    "train",
                    "--network",
                    "predictor",
                    "--data",
                    $"{Cases}/recordings/o-1.npz",
                    "--steps",
                    "1",
                    "--out",
                    Folder
                )
                .Succeeded()
                .Errors
        );

    /// <summary>Every doubtful file is given to every command that reads a file of its kind.</summary>
    [Theory]
    [InlineData("predict FILE --predictor hold --out OUT.npz")]
    [InlineData("precode FILE --power-dbm 0 --noise-dbm 0")]
    [InlineData("evaluate ROOM --method mrt --users FILE")]
    [InlineData("channel ROOM --users FILE --out OUT.npz")]
    [InlineData("predict RADIO FILE --predictor hold --out OUT.npz")]
    public void Advice_names_only_options_that_the_command_has(string line)
    {
        HashSet<string> options =
        [
            .. Cli
                .Program.Tool.Verbs.Single(verb => line.StartsWith(verb.Command.Name, StringComparison.Ordinal))
                .Command.Options.Select(option => option.Name),
        ];
        IEnumerable<string> files = Directory
            .GetFiles(Cases, "*", SearchOption.AllDirectories)
            .Where(file => new FileInfo(file).Length < 20_000);
        string Filled(string word, string file) =>
            word.Replace("ROOM", $"{Cases}/two-users.json")
                .Replace("RADIO", $"{Cases}/radio/radio.json")
                .Replace("OUT", In("out"))
                .Replace("FILE", file);
        Assert.Empty(
            from file in files
            let errors = Passml([.. line.Split(' ').Select(word => Filled(word, file))]).Errors
            from offer in Regex.Matches(errors, @"(?<= )--[a-z-]+")
            where !options.Contains(offer.Value)
            select $"{offer}: {errors}"
        );
    }
}
