using System.ComponentModel;
using System.Diagnostics;
using System.Text;

namespace PassML.Studies;

/// <summary>Runs this tool's own command as a Slurm job array on a shared folder, with a merge job after it.</summary>
/// <param name="folder">Where the batch scripts and the jobs' logs go.</param>
/// <param name="arguments">The command to run, its name first.</param>
/// <param name="shards">The size of the array.</param>
internal sealed class Slurm(string folder, string[] arguments, int shards)
{
    public string ArrayScript => Script($"--shard \"$SLURM_ARRAY_TASK_ID\"/{shards}");

    public string MergeScript => Script($"--merge --shards {shards}");

    /// <summary>Submits both jobs. The merge runs however the array ends, so that it can say what is missing.</summary>
    public (string Array, string Merge) Submit(string[] sbatchOptions)
    {
        string array = Sbatch("array", ArrayScript, [.. sbatchOptions, $"--array=1-{shards}", Log("shard", "%A-%a")]);
        return (array, Sbatch("merge", MergeScript, [.. sbatchOptions, $"--dependency=afterany:{array}", Log("merge", "%j")]));
    }

    /// <summary>Slurm expands % anywhere in a log's path, the working folder included. A backslash in it turns all expansion off.</summary>
    private string Log(string name, string pattern)
    {
        string path = Path.Combine(Path.GetFullPath(folder), name);
        return path.Contains('\\') ? $"--output={path.Replace(@"\", @"\\")}.log" : $"--output={path.Replace("%", "%%")}-{pattern}.log";
    }

    private string Script(string role)
    {
        string host = Environment.ProcessPath ?? "dotnet";
        string[] tool = Path.GetFileNameWithoutExtension(host) == "dotnet" ? [host, Environment.GetCommandLineArgs()[0]] : [host];
        return $"""
            #!/bin/sh
            cd {Shell.Quote(Environment.CurrentDirectory)} || exit 1
            exec {string.Join(' ', tool.Append(arguments[0]).Select(Shell.Quote))} {role} {string.Join(' ', arguments.Skip(1).Select(Shell.Quote))}

            """;
    }

    private string Sbatch(string job, string script, string[] options)
    {
        OutputFile.Write(Path.Combine(folder, $"{job}.sbatch"), Encoding.UTF8.GetBytes(script));

        // No shell reads these arguments.
        ProcessStartInfo start = new("sbatch", ["--parsable", "--open-mode=append", $"--job-name=passml-{job}", .. options, $"{job}.sbatch"])
        {
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        try
        {
            using Process sbatch = Process.Start(start)!;
            Task<string> complaint = sbatch.StandardError.ReadToEndAsync();
            string id = sbatch.StandardOutput.ReadToEnd().Trim().Split(';')[0];
            sbatch.WaitForExit();
            return sbatch.ExitCode == 0 && id.Length > 0 ? id : throw new IOException($"sbatch refused the {job} job: {complaint.Result.Trim()}");
        }
        catch (Win32Exception)
        {
            throw new IOException("--slurm needs Slurm's sbatch on the PATH; without --slurm the work runs on this machine");
        }
    }
}
