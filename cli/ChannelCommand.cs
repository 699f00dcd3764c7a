using System.CommandLine;

namespace PassML.Cli;

internal static class ChannelCommand
{
    private static readonly Option<string> Users = new("--users")
    {
        Required = true,
        HelpName = "FILE",
        Description = "A users table. FILE:NAME picks a variable.",
    };
    private static readonly Option<bool> Conjugate = Options.Flag(
        "--conjugate",
        "Write h for which a user receives hᴴw, in place of h·w."
    );

    public static Verb Verb =>
        new(
            "channel",
            "Compute the channels of given users.",
            Run,
            [
                Options.Scenario,
                Users,
                .. Options.UserFormat,
                Options.Layout,
                Options.Snap,
                .. PerDropOptions.All,
                Options.Axes,
                Conjugate,
                Options.OutFile,
                Options.Seed,
                Options.Threads,
            ]
        );

    private static void Run(Call call)
    {
        Scenario scenario = call.LoadScenario(call.Get(Users));
        string path = call.Get(Options.OutFile);
        call.Protect([path], scenario, call.Get(Options.Scenario), call.Get(Users));

        DropChoice drops = new() { File = new(call.Get(Users), call.UserFormat()), Seed = call.Seed };
        (MovingLayouts? moving, Layout layout) = call.LoadAntennas(scenario);
        call.ReviewSeed(scenario, drops, PerDropOptions.IsRandom(moving));
        ChannelJob job = new(scenario, layout, drops, path)
        {
            Moving = moving,
            Conjugate = call.Get(Conjugate),
            Threads = call.Threads,
        };
        call.Report(call.Stages.Run("channel", job.Run));
    }
}
