using System.CommandLine;
using PassML.Studies;

namespace PassML.Terminal;

/// <summary>The options with which a command runs in parts, by hand or through Slurm.</summary>
public static class Sharding
{
    public static Option<string?> Part { get; } =
        Options.Text("--shard", "I/N", "Run only part I of N. Parts may be counted from 1 or from 0.");

    public static Option<bool> Merge { get; } = Options.Flag("--merge", "Only gather the parts that are done.");

    public static Option<int> Shards { get; } =
        Options.Number<int>("--shards", "With --slurm: the size of the job array.", 8, Studies.Shard.Counts);

    private static Option<bool> OnSlurm { get; } =
        Options.Flag("--slurm", "Submit the parts as a Slurm job array, with a merge job after it.");

    private static Option<string[]> Sbatch { get; } =
        new("--sbatch")
        {
            HelpName = "OPTION",
            Description = "An option for sbatch, as in --sbatch=--partition=short. May be given more than once.",
        };

    public static Option[] All => [Part, Merge, OnSlurm, Shards, Sbatch];

    public static Shard Shard(this Call call)
    {
        call.RequireAtMostOne(Part, Merge, OnSlurm);
        call.Refuse(!call.Get(OnSlurm), $"needs {OnSlurm.Name}", Sbatch);
        call.Refuse(
            !call.Get(OnSlurm) && !call.Get(Merge),
            $"needs {OnSlurm.Name}; {Part.Name} runs one part here",
            Shards
        );
        return call.Get(Part) is { } text ? Studies.Shard.Parse(text) : Studies.Shard.Whole;
    }

    /// <summary>
    /// With --slurm, submits this very command in at most <paramref name="most"/> parts, and returns true.
    /// </summary>
    public static bool Submitted(this Call call, string folder, long most)
    {
        if (!call.Get(OnSlurm))
        {
            return false;
        }

        SbatchOptions options = new(call.Get(Sbatch) ?? []);
        int shards = (int)
            Math.Min(most, call.Has(Shards) ? call.Get(Shards) : options.ImpliedShards ?? call.Get(Shards));
        call.Report(new Slurm(folder, call.ArgumentsWithout(OnSlurm, Shards, Sbatch), shards).Submit(options));
        return true;
    }
}
