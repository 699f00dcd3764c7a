using System.Diagnostics;
using PassML.Studies;

namespace PassML.Tests;

public class SweepTests : InFolder
{
    private const string Text = """
        {
          "scenario": {"area": {"length": 12, "width": 6}, "waveguides": {"count": 2, "antennas": 3},
           "users": {"count": 2}},
          "grid": {"users.count,waveguides.count": [2, 3], "powerDbm": [10, 20]},
          "methods": ["search", "mimo", "rzf"], "drops": 500, "effort": 0.0001, "iterations": 5
        }
        """;

    [Fact]
    public void Whole_sharded_and_resumed_runs_give_the_same_table()
    {
        Assert.Equal(12, Sweep(Text, "whole")["ran"]);
        Assert.Equal(
            [4, 4, 4],
            new[] { "2/3", "0/3", "1/3" }.Select(shard =>
                Sweep(Text, "parts", "--shard", shard, "--threads", "1")["ran"]
            )
        );
        string table = File.ReadAllText(In("whole/results.csv"));
        Assert.Equal(table, File.ReadAllText(In("parts/results.csv")));
        Assert.StartsWith("users.count,waveguides.count,powerDbm,method,seed,meanSumRate,", table);
        Assert.True(File.Exists(In("whole/sweep.png")));

        string[] points = Directory.GetFiles(In("parts/points"));
        File.Delete(points[0]);
        File.WriteAllText(points[1], File.ReadAllText(points[1])[..50]);
        Assert.Equal(1, Sweep(Text, "parts", "--merge").Code);
        Assert.Equal(2, Sweep(Text, "parts")["ran"]);
        Assert.Equal(table, File.ReadAllText(In("parts/results.csv")));
    }

    [Fact]
    public void A_changed_sweep_reruns_just_what_the_change_affects()
    {
        Sweep(Text, "out").Succeeded();
        Assert.Equal(0, Sweep(Text, "out")["ran"]);
        Assert.Equal(4, Sweep(Text.Replace("0.0001", "0.00011"), "out")["ran"]);
        Assert.Equal(6, Sweep(Text.Replace("[10, 20]", "[10, 21]"), "out")["ran"]);
        Assert.Equal(12, Sweep(Text.Replace("\"width\": 6", "\"width\": 7"), "out")["ran"]);
    }

    [Fact]
    public void A_changed_trace_is_a_changed_sweep()
    {
        const string Traced = """{"scenario": "room.json", "methods": ["rzf"]}""";
        Write("room.json", IdealHall().ToJson().Replace("\"uniform\"", "\"trace\", \"file\": \"trace.csv\""));
        Assert.All(new[] { 1, 2 }, seed =>
        {
            new DropSource(IdealHall(), seed).Draw(20).Save(In("trace.csv"));
            Assert.Equal(1, Sweep(Traced, "out")["ran"]);
        });
    }

    [Fact]
    public void A_failed_point_is_reported_and_the_rest_go_on()
    {
        Outcome outcome = Sweep(
            Text.Replace("[2, 3]", "[2, 300, 0]").Replace("\"search\", \"mimo\"", "\"best\""),
            "out"
        );
        Assert.Equal(1, outcome.Code);
        Assert.Contains("must be from 1 to 256", outcome.Errors);
        string[] rows = File.ReadAllLines(In("out/results.csv"));
        Assert.Equal((4, 8), (rows.Count(row => row.Contains(",ok,")), rows.Count(row => row.Contains(",failed,"))));
        Sweep(Text.Replace("powerDbm", "powerDb"), "bad")
            .AssertBadInput("sweep.json", "line 4", "did you mean 'powerDbm'");
        Sweep(Text.Replace("mimo", "memo"), "bad").AssertBadInput("sweep.json", "methods[1]");
    }

    [Fact]
    public void Unlike_precoders_are_named_in_the_legend_and_warned_of()
    {
        const string Crowds = """
            {"scenario": {"area": {"length": 12, "width": 6}, "waveguides": {"count": 2, "antennas": 3},
             "users": {"count": 2}},
             "grid": {"users.count": [8, 9]}, "methods": ["even", "mimo"], "drops": 16}
            """;
        string warnings = Sweep(Crowds, "out").Succeeded().Errors;
        Assert.Contains("the precoder of 'even' changes across the grid (best, select)", warnings);
        Assert.Contains("'mimo+best' compares like with like", warnings);
        Assert.Contains("Even layout, best or select precoder", File.ReadAllText(In("out/sweep.svg")));
        Assert.DoesNotContain(
            "warning",
            Sweep(Crowds.Replace("\"even\", \"mimo\"", "\"select\", \"mimo+select\", \"rzf\""), "out")
                .Succeeded()
                .Errors
        );

        // A figure of the earlier points must not outlive them.
        string refused = Crowds
            .Replace("\"users.count\": [8, 9]", "\"objective\": [\"max-min\"]")
            .Replace("\"even\", \"mimo\"", "\"best\"");
        Assert.Equal(1, Sweep(refused, "out").Code);
        Assert.Equal([In("out/results.csv")], Directory.GetFiles(In("out")));
    }

    [Theory]
    [InlineData("Users.Count")]
    [InlineData("users")]
    public void One_key_cannot_be_on_two_axes(string key) =>
        Sweep(Text.Replace("powerDbm", key), "out").AssertBadInput("sweep.json", key, "one axis");

    [Theory]
    [InlineData("\"area.length,area.width\": [[10, 5], [20, 10]]", "10,5|20,10")]
    [InlineData("\"users.x,users.y\": [[0, 5], [1, 2]]", "\"[0,5]\",\"[0,5]\"|\"[1,2]\",\"[1,2]\"")]
    [InlineData("\"users.x,users.y\": [[[0, 5], [1, 2]]]", "\"[0,5]\",\"[1,2]\"")]
    [InlineData("\"csiError\": {\"from\": 0.001, \"to\": 0.1, \"count\": 3, \"log\": true}", "0.001|0.01|0.1")]
    [InlineData("\"powerDbm\": {\"from\": 10, \"to\": 20, \"count\": 3}", "10|15|20")]
    public void Axes_take_paired_values_and_even_or_logarithmic_steps(string axis, string cells)
    {
        Sweep(
                $$"""{"scenario": {{IdealHall().ToJson()}}, "grid": { {{axis}} }, "methods": ["rzf"], "drops": 8}""",
                "out"
            )
            .Succeeded();
        Assert.Equal(
            cells.Split('|'),
            File.ReadAllLines(In("out/results.csv"))[1..].Select(row => row.Split(",rzf,")[0])
        );
    }

    [Theory]
    [InlineData("[[2, 3, 4]]", "3 values for the 2 keys")]
    [InlineData("{\"values\": [0, 2], \"log\": true}", "above zero")]
    public void A_bad_axis_is_refused(string values, string cause) =>
        Sweep(Text.Replace("[2, 3]", values), "out").AssertBadInput("sweep.json", "line 4", cause);

    [Fact]
    public void Paths_stay_text_in_the_batch_script()
    {
        string[] words = ["--out=my results/$HOME `id` $(id)", "it's \"so\"\n#SBATCH; *", ""];
        string script = new Slurm(Folder, ["sweep", .. words], 3).ArrayScript;
        if (OperatingSystem.IsWindows())
        {
            Assert.Contains(Shell.Quote(words[0]), script);
            return;
        }

        // The shell itself says what it makes of them.
        ProcessStartInfo start = new("/bin/sh", [Write("job.sh", script.Replace("\nexec ", "\nprintf '%s\\0' "))])
        {
            RedirectStandardOutput = true,
            Environment = { ["SLURM_ARRAY_TASK_ID"] = "2" },
        };
        using Process shell = Process.Start(start);
        Assert.Equal(["sweep", "--shard", "2/3", .. words], shell.StandardOutput.ReadToEnd().Split('\0')[^7..^1]);
    }

    private Outcome Sweep(string text, string folder, params string[] more) =>
        Passml(["sweep", Write("sweep.json", text), "--out", In(folder), "--json", .. more]);
}
