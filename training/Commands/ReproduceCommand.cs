using System.CommandLine;
using PassML.Terminal;

namespace PassML.Training;

internal static class ReproduceCommand
{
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
            Options.ColumnWidth,
            Options.Seed,
            Options.Threads
        );

    private static void Run(Call call)
    {
        ReproductionBudget budget = call.Get(Quick) ? ReproductionBudget.Quick : ReproductionBudget.Full;
        Reproduction reproduction = new(call.Get(Options.OutFolder), budget, call.Seed, call.Threads);
        call.Protect(reproduction.Outputs, null);
        call.Report(reproduction.Run(call.Stages));
    }
}
