namespace PassML.Cli;

internal static class Program
{
    public static Tool Tool { get; } =
        new(
            "passml",
            "Channels, beamformers and antenna layouts for pinching-antenna systems.",
            InitCommand.Verb,
            PlanCommand.Verb,
            PlaceCommand.Verb,
            SimulateCommand.Verb,
            EvaluateCommand.Verb,
            ChannelCommand.Verb,
            PrecodeCommand.Verb,
            PredictCommand.Verb,
            SweepCommand.Verb
        );

    private static int Main(string[] args) => Tool.Start(args);
}
