using PassML.Terminal;

namespace PassML.Training;

internal static class Program
{
    public static Tool Tool { get; } =
        new(
            "passml-train",
            "Datasets, training and export of the KDL Transformer for pinching-antenna systems.",
            PipelineCommand.Verb,
            DatasetCommand.Verb,
            TrainCommand.Verb,
            ExportCommand.Verb,
            ReproduceCommand.Verb
        );

    private static int Main(string[] args)
    {
        Allocator.KeepFreedMemory();
        return Tool.Start(args);
    }
}
