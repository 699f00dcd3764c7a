using PassML.Studies;

namespace PassML.Tests;

[Collection(nameof(Alone))]
public class SlurmTests
{
    [Theory]
    [InlineData("--array=1-8%2 --time=5", "--time=5 --array=1-8%2", "--time=5")]
    [InlineData("-a %3", "--array=1-8%3", "")]
    [InlineData("-a0-7", "--array=0-7", "")]
    [InlineData("--array=3,5", "--array=3,5", "")]
    [InlineData("--array=1-100%4", "--array=1-8%4", "")]
    [InlineData("--quiet -Q --wait -p short", "-p short --array=1-8", "-p short --wait")]
    public void Each_option_goes_to_the_job_that_it_is_for(string given, string array, string merge)
    {
        SbatchOptions options = new(given.Split(' '));
        Assert.Equal((array, merge), (string.Join(' ', options.ForArray(8)), string.Join(' ', options.ForMerge)));
    }

    [Theory]
    [InlineData("--array=many", "not an array")]
    [InlineData("--array=3,9", "--shards")]
    [InlineData("--test-only", "leave it out")]
    public void An_option_that_would_leave_the_work_undone_is_refused(string given, string cause) =>
        AssertRefused(() => new SbatchOptions([given]).ForArray(8), "--sbatch", cause);

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void Waiting_ends_as_the_merge_job_did(int code)
    {
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        DirectoryInfo folder = Directory.CreateTempSubdirectory("passml-test-");
        string sbatch = Path.Combine(folder.FullName, "sbatch");
        File.WriteAllText(sbatch, $"#!/bin/sh\necho 42\ncase \"$*\" in *--wait*) exit {code};; esac\n");
        File.SetUnixFileMode(sbatch, UnixFileMode.UserRead | UnixFileMode.UserExecute);
        string path = Environment.GetEnvironmentVariable("PATH");
        Environment.SetEnvironmentVariable("PATH", $"{folder.FullName}:{path}");
        Outcome outcome = Passml(
            "sweep",
            Repo("datasets/sweeps/power.json"),
            "--out",
            folder.FullName,
            "--slurm",
            "--sbatch=--wait"
        );
        Environment.SetEnvironmentVariable("PATH", path);
        folder.Delete(recursive: true);
        Assert.Equal(code, outcome.Code);
    }

    [Fact]
    public void A_shard_uses_the_processors_that_it_was_given()
    {
        string before = Environment.GetEnvironmentVariable("SLURM_CPUS_PER_TASK");
        Environment.SetEnvironmentVariable("SLURM_CPUS_PER_TASK", "3");
        int? threads = Slurm.AllottedThreads;
        Environment.SetEnvironmentVariable("SLURM_CPUS_PER_TASK", before);
        Assert.Equal(3, threads);
    }
}
