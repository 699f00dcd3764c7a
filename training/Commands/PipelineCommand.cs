using System.CommandLine;
using PassML.Terminal;

namespace PassML.Training;

internal static class PipelineCommand
{
    private static readonly Argument<string?> ScenarioFile = new("SCENARIO")
    {
        Arity = ArgumentArity.ZeroOrOne,
        Description = "A scenario file. The default is the paper's hall with four users.",
    };
    private static readonly Option<long> Samples = Options.Number<long>(
        "--samples",
        "Drops in the dataset.",
        EndToEndRun.UsualSamples,
        EndToEndRun.SamplesBound
    );
    private static readonly Option<long> Drops = Options.Number<long>(
        "--drops",
        "Unseen drops to evaluate on.",
        EndToEndRun.UsualDrops,
        Bounds.Drops
    );

    private static readonly Option<double> Effort = Options.Number<double>(
        "--effort",
        "The search's work, relative to the default of 'passml place'.",
        EndToEndRun.UsualEffort,
        Bounds.Effort
    );

    public static Verb Verb =>
        new(
            "pipeline",
            "Generate a dataset, train, export, place the antennas and evaluate every precoder.",
            Run,
            ScenarioFile,
            Options.OutFolder,
            Samples,
            TrainCommand.Steps,
            TrainCommand.Resume,
            Effort,
            Drops,
            Options.ColumnWidth,
            Options.Seed,
            Options.Threads
        );

    private static void Run(Call call)
    {
        string? source = call.Get(ScenarioFile);
        Scenario scenario = source is null ? PaperSetting.Hall(4, PathGain.Friis) : Scenario.Load(source);
        EndToEndRun run = new(scenario, TrainCommand.Stated(call), call.Get(Options.OutFolder))
        {
            Samples = call.Get(Samples),
            Drops = call.Get(Drops),
            Effort = call.Get(Effort),
        };
        call.Protect(run.Outputs, scenario, source);
        call.Report(InputException.Blame(source, () => run.Run(call.Stages)));
    }
}
