using System.ComponentModel;
using System.Diagnostics;
using System.Text.RegularExpressions;

namespace PassML.Studies;

/// <summary>Runs this tool's own command as a Slurm job array on a shared folder, with a merge job after it.</summary>
/// <param name="folder">Where the batch scripts and the jobs' logs go.</param>
/// <param name="arguments">The command to run, its name first.</param>
/// <param name="shards">The size of the array.</param>
public sealed partial class Slurm(string folder, IReadOnlyList<string> arguments, int shards)
{
    /// <summary>What Slurm's MaxArraySize is unless a site changes it.</summary>
    private const int UsualMaxArraySize = 1001;

    /// <summary>The processors that Slurm gave the job that this process runs in, if it runs in one.</summary>
    public static int? AllottedThreads
    {
        get
        {
            // The first is set only with --cpus-per-task.
            string? stated = Environment.GetEnvironmentVariable("SLURM_CPUS_PER_TASK")
                ?? Environment.GetEnvironmentVariable("SLURM_CPUS_ON_NODE");
            return int.TryParse(stated, out int threads) && threads > 0 ? Math.Min(threads, Limits.Threads) : null;
        }
    }

    internal string ArrayScript => Script($"--shard \"$SLURM_ARRAY_TASK_ID\"/{shards}");

    private string MergeScript => Script($"--merge --shards {shards}");

    /// <summary>Submits both jobs. The merge runs however the array ends, so that it can say what is missing.</summary>
    /// <exception cref="IOException">
    /// Slurm is not there, or refused a job. Nothing is then left in its queue.
    /// </exception>
    public Summary Submit(SbatchOptions options)
    {
        string[] arrayOptions = [.. options.ForArray(shards), Log("shard", "%A-%a")];
        OutputSet.Write(
            OutputFile.Of(Path.Combine(folder, "array.sbatch"), ArrayScript),
            OutputFile.Of(Path.Combine(folder, "merge.sbatch"), MergeScript)
        );
        Job array = Sbatch("array", arrayOptions);

        // A job's number means something only on its own cluster.
        string[] onItsCluster = array.Cluster is null ? [] : [$"--clusters={array.Cluster}"];
        Job merge;
        try
        {
            merge = Sbatch(
                "merge",
                [.. options.ForMerge, .. onItsCluster, $"--dependency=afterany:{array.Id}", Log("merge", "%j")]
            );
        }
        catch (IOException error)
        {
            bool cancelled = Run("scancel", [.. onItsCluster, array.Id])?.ExitCode == 0;
            string fate = cancelled
                ? "was cancelled"
                : "is still queued; run the same command with --merge in place of --slurm when it ends";
            throw new IOException($"{error.Message}; the job array {array.Id} {fate}", error);
        }

        // With --wait, sbatch ends as the merge job did, and that fails if any part is missing or failed.
        string outcome = merge.ExitCode == 0 ? "" : $" The merge job failed with exit code {merge.ExitCode}.";
        string where = array.Cluster is null ? "" : $" on cluster {array.Cluster}";
        return new(
            Json.Object(
                ("arrayJob", array.Id),
                ("mergeJob", merge.Id),
                ("cluster", array.Cluster),
                ("shards", shards),
                ("logs", folder)
            ),
            $"Submitted job array {array.Id} of {shards} parts{where}, "
                + $"and job {merge.Id} to merge them.{outcome} Their logs go to {folder}."
        )
        {
            Failed = merge.ExitCode != 0,
        };
    }

    [GeneratedRegex(@"^(?<id>\d+)(;(?<cluster>\S+))?\s*$", RegexOptions.Multiline)]
    private static partial Regex Parsable();

    [GeneratedRegex(@"MaxArraySize\s*=\s*(?<size>\d{1,9})")]
    private static partial Regex MaxArraySize();

    /// <summary>
    /// Slurm expands % anywhere in a log's path, the working folder included. A backslash in it turns all expansion
    /// off.
    /// </summary>
    private string Log(string name, string pattern)
    {
        string path = Path.Combine(Path.GetFullPath(folder), name);
        return path.Contains('\\')
            ? $"--output={path.Replace(@"\", @"\\")}.log"
            : $"--output={path.Replace("%", "%%")}-{pattern}.log";
    }

    private string Script(string role)
    {
        string host = Environment.ProcessPath ?? "dotnet";
        string[] tool =
            Path.GetFileNameWithoutExtension(host) == "dotnet" ? [host, Environment.GetCommandLineArgs()[0]] : [host];
        string command = string.Join(' ', tool.Append(arguments[0]).Select(Shell.Quote));
        return $"""
            #!/bin/sh
            cd {Shell.Quote(Environment.CurrentDirectory)} || exit 1
            exec {command} {role} {string.Join(' ', arguments.Skip(1).Select(Shell.Quote))}

            """;
    }

    private Job Sbatch(string job, string[] options)
    {
        Reply reply = Run(
            "sbatch",
            ["--parsable", "--open-mode=append", $"--job-name=passml-{job}", .. options, $"{job}.sbatch"]
        )
            ?? throw new IOException(
                "--slurm needs Slurm's sbatch on the PATH; without --slurm the work runs on this machine"
            );
        if (Parsable().Match(reply.Output) is { Success: true } submitted)
        {
            return new(
                submitted.Groups["id"].Value,
                submitted.Groups["cluster"] is { Success: true } cluster ? cluster.Value : null,
                reply.ExitCode
            );
        }

        string complaint = reply.Errors.Trim().ReplaceLineEndings("; ");
        bool isAboutArray = complaint.Contains("job array", StringComparison.OrdinalIgnoreCase);
        throw new IOException(
            reply.ExitCode == 0
                ? $"sbatch gave no number for the {job} job, so see with squeue whether it is queued: {complaint}"
                : $"sbatch refused the {job} job: {complaint}{(isAboutArray ? ArrayLimit() : "")}"
        );
    }

    /// <summary>The highest index of an array is one less than MaxArraySize.</summary>
    private string ArrayLimit()
    {
        Match stated = MaxArraySize().Match(Run("scontrol", ["show", "config"])?.Output ?? "");
        bool known = int.TryParse(stated.Groups["size"].Value, out int size);
        string limit = known
            ? $"this cluster's MaxArraySize is {size}"
            : $"a cluster's MaxArraySize is usually {UsualMaxArraySize}";
        int most = (known ? size : UsualMaxArraySize) - 1;
        return most < 1
            ? $"; {limit}, so submit each --shard I/N as a job of its own"
            : $"; {limit}, so use --shards {most} or fewer, and each shard does more of the work";
    }

    /// <summary>Null if the program is not there. No shell reads the arguments.</summary>
    private Reply? Run(string program, string[] options)
    {
        ProcessStartInfo start = new(program, options)
        {
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        start.Environment.Remove("SBATCH_ARRAY_INX"); // it would make an array of the merge job too
        try
        {
            using Process process = Process.Start(start)!;
            Task<string> errors = process.StandardError.ReadToEndAsync();
            string output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return new(process.ExitCode, output, errors.Result);
        }
        catch (Win32Exception)
        {
            return null;
        }
    }

    private sealed record Job(string Id, string? Cluster, int ExitCode);

    private sealed record Reply(int ExitCode, string Output, string Errors);
}
