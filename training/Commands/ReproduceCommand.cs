using System.CommandLine;
using PassML.Terminal;

namespace PassML.Training;

internal static class ReproduceCommand
{
    private static readonly string[] Files =
    [
        "convergence.csv",
        "convergence.svg",
        "convergence.png",
        "power.csv",
        "power.svg",
        "power.png",
    ];
    private static readonly Option<bool> Quick = Options.Flag(
        "--quick",
        "Every curve and point, with less training and search."
    );

    public static Verb Verb =>
        new(
            "reproduce",
            "Draw the paper's two result figures, each with its CSV. A rerun does only what is missing.",
            Run,
            Options.OutFolder,
            Quick,
            Options.Seed,
            Options.Threads
        );

    private static void Run(Call call)
    {
        string folder = call.Get(Options.OutFolder);
        bool quick = call.Get(Quick);
        string[] files = [.. Files.Select(name => Path.Combine(folder, name))];
        call.Protect(files, null);
        call.Stages.Do("convergence", new ConvergenceStudy(folder, quick ? 15 : 30, quick ? 40 : 100, call.Seed).Run);
        call.Stages.Do("power", watch =>
            PowerStudy.Run(folder, quick ? 0.08 : 1, quick ? 20_000 : 50_000, call.Seed, call.Threads, watch)
        );
        call.Report(
            new(
                Json.Object(("files", Json.Texts(files))),
                $"Wrote convergence and power as .csv, .svg and .png in {folder}."
            )
        );
    }
}
