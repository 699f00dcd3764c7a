using System.CommandLine;
using PassML.Terminal;

namespace PassML.Training;

internal static class PipelineCommand
{
    private static readonly Argument<string?> Room = new("SCENARIO")
    {
        Arity = ArgumentArity.ZeroOrOne,
        Description = "A scenario file. The default is the paper's hall with four users.",
    };
    private static readonly Option<long> Samples = Options.Number<long>(
        "--samples",
        "Drops in the dataset.",
        Pipeline.UsualSamples,
        Pipeline.SamplesBound
    );
    private static readonly Option<long> Drops = Options.Number<long>(
        "--drops",
        "Unseen drops to evaluate on.",
        Pipeline.UsualDrops,
        Bounds.Drops
    );

    public static Verb Verb =>
        new(
            "pipeline",
            "Generate a dataset, train, export, place the antennas and evaluate every precoder.",
            Run,
            Room,
            Options.OutFolder,
            Samples,
            TrainCommand.Steps,
            TrainCommand.Resume,
            Options.Effort,
            Drops,
            Options.Seed,
            Options.Threads
        );

    private static void Run(Call call)
    {
        string? source = call.Get(Room);
        Scenario scenario = source is null ? PaperSetting.Hall(4, PathGain.Friis) : Scenario.Load(source);
        Pipeline pipeline = new(scenario, TrainCommand.Settings(call, scenario), call.Get(Options.OutFolder))
        {
            Samples = call.Get(Samples),
            Drops = call.Get(Drops),
            Effort = call.Get(Options.Effort),
            Resume = call.Get(TrainCommand.Resume),
            Threads = call.Threads,
        };
        call.Protect(pipeline.Outputs, scenario, source);
        call.Report(InputException.Blame(source, () => pipeline.Run(call.Stages)));
    }
}
